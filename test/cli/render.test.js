const assert = require('node:assert/strict');
const { existsSync, readFileSync, readdirSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { scratch } = require('../support/cleanup');
const { binaural } = require('../support/cli');
const { csoundData, needs } = require('../support/needs');
const { flowOf } = require('../support/node-red');
const S = require('../support/signals');
const { csoundPairs } = require('../support/spatial');
const { readWav, writeWav } = require('../support/wav');

describe('binaural render', () => {
  const cwd = scratch();
  const file = (name) => join(cwd, name);
  const run = (...args) => binaural(['render', ...args], { cwd });

  function rendered(...args) {
    const { status, stdout, stderr } = run(...args, '-o', 'out.wav');
    assert.deepEqual([status, stdout], [0, ''], stderr);
    return readWav(file('out.wav'));
  }

  function refused(pattern, ...args) {
    const { status, stdout, stderr } = run(...args, '-o', 'never.wav');
    assert.deepEqual([status, stdout], [1, '']);
    assert.match(stderr, pattern);
    assert.deepEqual(
      readdirSync(cwd).filter((name) => name.startsWith('never')),
      [],
    );
  }

  before(() => {
    writeWav(file('bruit é.wav'), [S.samplesOf(S.noise(), 24000)], 48000);
    writeWav(file('tone.wav'), [S.samplesOf(S.sine(3000, 44100), 44100)], 44100);
  });

  describe('audio files', () => {
    it('at unity gain with --raw, gives the convolution with the measured pair, tail and all', function () {
      needs(this, csoundData(48000));
      const sound = rendered(
        'bruit é.wav',
        '--method',
        'truncate',
        '--raw',
        '--dataset',
        csoundData(48000, 'right'),
        '--azimuth',
        '-90',
      );
      const pair = csoundPairs(48000).find(({ azimuth, elevation }) => azimuth === -90 && elevation === 0);
      const input = readWav(file('bruit é.wav')).left;
      S.assertBetween(sound.right.length, 24000 + 127, 24000 + 512, 'the length');
      const error = sound.right.map((sample, n) =>
        pair.right.reduce((rest, tap, k) => rest - tap * (input[n - k] ?? 0), sample),
      );
      assert.ok(S.db(S.rms(error) / S.rms(sound.right)) < -80);
    });

    it('places each input at its own azimuth, and lasts as long as the longest', () => {
      const sound = rendered('bruit é.wav', 'tone.wav', '--azimuth=90,-90', '--rate', 96000);
      assert.equal(sound.rateHz, 96000);
      S.assertBetween(sound.left.length / 96000, 1, 1.03, 'the length');
      S.assertBetween(S.itdMs(S.slice(sound, 0.1, 0.2)), -0.9, 0.9);
      assert.ok(S.ildDb(S.slice(sound, 0.6, 0.9)) < -6);
    });

    it('orbits to the left, loops for the duration, and gives the same bytes every time', () => {
      const options = ['bruit é.wav', '--orbit', 180, '--loop', '--duration', 2, '--method', 'functional'];
      const sound = rendered(...options);
      assert.equal(sound.left.length, 96000);
      assert.ok(S.itdMs(S.slice(sound, 0.45, 0.55)) > 0.55 && S.itdMs(S.slice(sound, 1.45, 1.55)) < -0.55);
      const bytes = readFileSync(file('out.wav'));
      rendered(...options);
      assert.ok(bytes.equals(readFileSync(file('out.wav'))));
    });

    it('follows a trajectory file, clockwise if told', () => {
      writeFileSync(file('path.csv'), '\ufeffTime;Azimuth;Elevation\r\n0;0;0\r\n0,2;90,0;0\r\n');
      assert.ok(S.itdMs(S.slice(rendered('bruit é.wav', '--trajectory', 'path.csv'), 0.3)) > 0.6);
      assert.ok(S.itdMs(S.slice(rendered('bruit é.wav', '--trajectory', 'path.csv', '--clockwise'), 0.3)) < -0.6);
    });

    it('names what is wrong, exits non-zero and leaves no file', () => {
      refused(/missing\.wav/, 'missing.wav');
      refused(/missing\.sofa/, 'tone.wav', '--dataset', 'missing.sofa');
      refused(/missing\.csv/, 'tone.wav', '--trajectory', 'missing.csv');
      refused(/--azimuth has 2 values for 1 input/, 'tone.wav', '--azimuth', '1,2');
      refused(/--azimuth must be a number.*"left"/, 'tone.wav', '--azimuth', 'left');
      refused(/44100, 48000, 96000/, 'tone.wav', '--rate', 22050);
      assert.match(run('tone.wav', '-o', './tone.wav').stderr, /also an input/);
      assert.match(run('tone.wav', '-o', 'no/folder.wav').stderr, /folder.*does not exist/);
    });
  });

  describe('a flow', () => {
    const writeFlow = (nodes) => (
      writeFileSync(file('flow.json'), `\ufeff${JSON.stringify(flowOf(nodes))}`),
      'flow.json'
    );
    const chain = [
      { id: 'noise', type: 'hrtf-source', signal: 'file', file: 'bruit é.wav', loop: true, wires: [['head'], []] },
      { id: 'head', type: 'hrtf-minphase', wires: [['out'], []] },
      { id: 'out', type: 'hrtf-output', wires: [[]] },
    ];

    it('runs Inject and Function nodes on the audio clock, with progress, and repeats to the bit', () => {
      const func =
        'context.set("n", (context.get("n") ?? 0) + 1); return { payload: { azimuth: context.get("n") % 2 ? 90 : -90 } };';
      const flow = writeFlow([
        { id: 'tick', type: 'inject', repeat: '10', props: [], wires: [['swap']] },
        { id: 'swap', type: 'function', func, outputs: 1, wires: [['head']] },
        ...chain,
      ]);
      const before = readdirSync(cwd);
      const { status, stdout, stderr } = run(flow, '-o', 'flow.wav', '--duration', 21);
      assert.deepEqual([status, stdout], [0, ''], stderr);
      assert.match(stderr, /Rendering 50%.*Rendering 100%/s);
      assert.deepEqual(
        readdirSync(cwd).filter((name) => !before.includes(name)),
        ['flow.wav'],
      );
      const sound = readWav(file('flow.wav'));
      assert.equal(sound.left.length, 21 * 48000);
      const itds = [9.8, 10.2, 19.8, 20.2].map((timeS) => Math.round(S.itdMs(S.slice(sound, timeS, timeS + 0.1))));
      assert.deepEqual(itds.map(String), ['0', '1', '1', '-1']);
      assert.deepEqual(rendered(flow, '--duration', 21), sound);
    });

    it('reports the errors of its nodes and exits non-zero, but writes what played', () => {
      const flow = writeFlow([
        ...chain,
        { id: 'lost', type: 'hrtf-source', signal: 'file', file: 'gone.wav', wires: [['out'], []] },
      ]);
      const { status, stderr } = run(flow, '-o', 'part.wav', '--duration', 0.2);
      assert.equal(status, 1);
      assert.match(stderr, /gone\.wav/);
      assert.ok(existsSync(file('part.wav')) && S.peak(readWav(file('part.wav')).left) > 0.05);
    });

    it('refuses one with no duration, no output or an unknown node, and a file that is no flow', () => {
      refused(/--duration/, writeFlow(chain));
      refused(/--method does not apply/, 'flow.json', '--duration', 1, '--method', 'truncate');
      refused(/no working hrtf-output/, writeFlow(chain.slice(0, 1)), '--duration', 1);
      refused(
        /needs ui-slider/,
        writeFlow([...chain, { id: 'slider', type: 'ui-slider', wires: [[]] }]),
        '--duration',
        1,
      );
      writeFileSync(file('keys.json'), '[{"time": 0, "azimuth": 0}]');
      refused(/not a Node-RED flow/, 'keys.json', '--duration', 1);
    });
  });
});
