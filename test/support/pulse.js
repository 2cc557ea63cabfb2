const { spawn, spawnSync } = require('node:child_process');
const { end, owned, scratch } = require('./cleanup');
const { until } = require('./wait');

/** What a test must have to use a `Pulse`. */
const PULSE_NEEDS = ['pulseaudio', 'pactl', 'parec', 'audify'];

/** A private PulseAudio server whose one sink, `card`, goes nowhere but can be recorded. */
class Pulse {
  constructor({ rateHz = 48000, channels = 2 } = {}) {
    const folder = scratch();
    Object.assign(this, { rateHz, channels });
    this.env = { XDG_RUNTIME_DIR: folder, XDG_CONFIG_HOME: folder, PULSE_SERVER: `unix:${folder}/pulse/native` };
  }

  /** Also starts it again after `stop`, at the same address. */
  async start() {
    const sink = `sink_name=card rate=${this.rateHz} channels=${this.channels} format=float32le norewinds=1`;
    const options = ['-n', '--exit-idle-time=-1', '--use-pid-file=no', '-L', 'module-native-protocol-unix'];
    this.server = this.spawn('pulseaudio', [...options, '-L', `module-null-sink ${sink}`], 'ignore');
    await until(
      'PulseAudio',
      () => spawnSync('pactl', ['info'], { env: { ...process.env, ...this.env } }).status === 0,
    );
    return this;
  }

  spawn(program, options, stdio = ['pipe', 'pipe', 'ignore']) {
    return owned(spawn(program, options, { env: { ...process.env, ...this.env }, stdio }));
  }

  /** Starts recording the sink. `sound(first)` gives a channel pair of what has come so far; `seconds` its length. */
  record() {
    const { rateHz, channels } = this;
    const format = ['--format=float32le', `--rate=${rateHz}`, `--channels=${channels}`];
    const recorder = this.spawn('parec', ['-d', 'card.monitor', '--raw', '--latency-msec=20', ...format]);
    const chunks = [];
    let bytes = 0;
    recorder.stdout.on('data', (chunk) => (bytes += chunks[chunks.push(chunk) - 1].length));
    const frames = () => Math.floor(bytes / 4 / channels);
    return {
      get seconds() {
        return frames() / rateHz;
      },
      sound(first = 0) {
        const all = Buffer.concat(chunks);
        const channel = (index) =>
          new Float32Array(frames()).map((_, frame) => all.readFloatLE(4 * (frame * channels + index)));
        return { left: channel(first), right: channel(first + 1), rateHz };
      },
      stop: () => end(recorder),
    };
  }

  stop(signal) {
    return end(this.server, signal);
  }
}

module.exports = { Pulse, PULSE_NEEDS };
