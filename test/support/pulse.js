const { execFileSync, spawn, spawnSync } = require('node:child_process');
const { end, owned, scratch } = require('./cleanup');
const { until } = require('./wait');

/** What a test must have to use a `Pulse`. */
const PULSE_NEEDS = ['pulseaudio', 'pactl', 'parec', 'audify'];

/** What `parec` has delivered so far. */
class Capture {
  chunks = [];
  bytes = 0;

  constructor(recorder, rateHz, channels) {
    Object.assign(this, { recorder, rateHz, channels });
    recorder.stdout.on('data', (chunk) => {
      this.chunks.push({ chunk, start: this.bytes, atMs: performance.now() });
      this.bytes += chunk.length;
    });
  }

  get seconds() {
    return Math.floor(this.bytes / 4 / this.channels) / this.rateHz;
  }

  /** The channel pair that starts at `first`, counted from 0, from a time on. */
  sound(first = 0, fromS = 0) {
    const { rateHz, channels } = this;
    const from = Math.max(0, Math.round(fromS * rateHz)) * 4 * channels;
    const chunks = this.chunks.filter(({ chunk, start }) => start + chunk.length > from);
    const all = Buffer.concat(chunks.map(({ chunk }) => chunk)).subarray(from - (chunks[0]?.start ?? from));
    const channel = (index) =>
      new Float32Array(Math.floor(all.length / 4 / channels)).map((_, n) =>
        all.readFloatLE(4 * (n * channels + index)),
      );
    return { left: channel(first), right: channel(first + 1), rateHz };
  }

  /** The time of the first sample from `fromS` on that is not silent. */
  async untilSound(fromS = this.seconds, timeoutMs = undefined) {
    let searchedS = fromS;
    const find = () => {
      const { left, right } = this.sound(0, searchedS);
      const frame = left.findIndex((sample, n) => sample !== 0 || right[n] !== 0);
      searchedS += (frame < 0 ? left.length : frame) / this.rateHz;
      return frame >= 0;
    };
    await until('sound on the card', find, timeoutMs);
    return searchedS;
  }

  /** The next seconds of sound. */
  async next(seconds, first = 0) {
    const fromS = this.seconds;
    await until('the recording', () => this.seconds >= fromS + seconds, 30000 + 1000 * seconds);
    return this.sound(first, fromS);
  }

  /** When, by `performance.now()`, the sample at a time of the recording arrived here. */
  arrivalMs(timeS) {
    return this.chunks.findLast(({ start }) => start <= timeS * this.rateHz * 4 * this.channels).atMs;
  }

  stop() {
    return end(this.recorder);
  }
}

/** A private PulseAudio server whose sink, `card`, goes nowhere but can be recorded. RtAudio calls it "Null Output". */
class Pulse {
  constructor({ rateHz = 48000, channels = 2 } = {}) {
    const folder = scratch();
    Object.assign(this, { rateHz, channels });
    this.env = { XDG_RUNTIME_DIR: folder, XDG_CONFIG_HOME: folder, PULSE_SERVER: `unix:${folder}/pulse/native` };
  }

  /** Also starts it again after `stop`, at the same address. */
  async start() {
    const options = ['-n', '--exit-idle-time=-1', '--use-pid-file=no', '-L', 'module-native-protocol-unix'];
    this.server = this.spawn(
      'pulseaudio',
      [...options, '-L', `module-null-sink ${this.sinkOptions('card')}`],
      'ignore',
    );
    await until(
      'PulseAudio',
      () => spawnSync('pactl', ['info'], { env: { ...process.env, ...this.env } }).status === 0,
    );
    // The server stands in for a card, which no busy program can hold up. Where this is refused, it runs as it is.
    spawnSync('chrt', ['--rr', '--pid', '2', String(this.server.pid)]);
    return this;
  }

  sinkOptions(name) {
    return `sink_name=${name} rate=${this.rateHz} channels=${this.channels} format=float32le norewinds=1`;
  }

  /** Plugs in another sink, which RtAudio knows by the same name. Returns the function that unplugs it. */
  plugIn(name) {
    const description = `sink_properties=device.description=${name}`;
    const module = this.pactl('load-module', 'module-null-sink', this.sinkOptions(name), description).trim();
    return () => this.pactl('unload-module', module);
  }

  pactl(...options) {
    return execFileSync('pactl', options, { env: { ...process.env, ...this.env }, encoding: 'utf8' });
  }

  spawn(program, options, stdio = ['pipe', 'pipe', 'ignore']) {
    return owned(spawn(program, options, { env: { ...process.env, ...this.env }, stdio }));
  }

  /** Starts `parec` on a sink: interleaved floats come out of its `stdout`. */
  listen({ sink = 'card', latencyMs = 20 } = {}) {
    const format = ['--format=float32le', `--rate=${this.rateHz}`, `--channels=${this.channels}`, '--no-remap'];
    return this.spawn('parec', ['-d', `${sink}.monitor`, '--raw', `--latency-msec=${latencyMs}`, ...format]);
  }

  /** Starts recording a sink into memory. */
  record(options) {
    return new Capture(this.listen(options), this.rateHz, this.channels);
  }

  stop(signal) {
    return end(this.server, signal);
  }
}

module.exports = { Pulse, PULSE_NEEDS };
