const assert = require('node:assert/strict');
const { rmSync } = require('node:fs');
const { heapBytesInUse } = require('../../dist/engine/dsp/heap');
const { decodeSound } = require('../../dist/engine/sound/decode');
const { needs } = require('../support/needs');
const { assertNear, clickDb, lag, noise, peak, sine, slice } = require('../support/signals');
const { sleep } = require('../support/wait');
const { closeRigs, encode, errorDb, firstDifference, play, rigOf, wavOf } = require('./support');

const hiss = noise();

describe('hrtf-source streaming a long file', () => {
  const FRAMES = 22 * 48000 + 77;
  let file;
  before(() => (file = wavOf(hiss, FRAMES)));
  afterEach(closeRigs);

  it('gives its samples exactly, from under a megabyte of memory', async () => {
    const before = heapBytesInUse();
    const rig = rigOf({ signal: 'file', file, autoplay: false });
    await rig.graph.loaded();
    assert.ok(heapBytesInUse() - before < 1e6);
    rig.send('s', 'play');
    const { left } = await rig.render(22.1);
    assert.equal(
      firstDifference(left, (frame) => (frame < FRAMES ? hiss(frame) : 0)),
      -1,
    );
    assert.equal(rig.events('s', 'loaded')[0].durationS, FRAMES / 48000);
    assert.equal(rig.events('s', 'ended').length, 1);
  });

  it('loops exactly, and can be told to stop looping on the way', async () => {
    const rig = rigOf({ signal: 'file', file, loop: true, fade: 0 });
    rig.send('s', { seek: 20 });
    assert.equal(
      firstDifference((await rig.render(8)).left, (frame) => hiss((frame + 20 * 48000) % FRAMES)),
      -1,
    );
    rig.send('s', { loop: false });
    const { left } = await rig.render(17);
    const offset = 28 * 48000 - FRAMES;
    assert.ok(errorDb(left, (frame) => (frame + offset < FRAMES ? hiss(frame + offset) : 0)) < -130);
  });

  it('resamples with no join where the kept start ends, and no seam in a loop', async () => {
    const frames = 21 * 22050 + 13;
    const frequencyHz = (22050 * 9000) / frames;
    const sound = await play({ signal: 'file', file: wavOf(sine(frequencyHz, 22050), frames, 22050), loop: true }, 22);
    assert.ok(clickDb(slice(sound, 0.1), frequencyHz) < -90);
  });

  it('keeps its place and its file through a pause that outlasts an idle worker', async () => {
    const fleeting = wavOf(hiss, FRAMES);
    const rig = rigOf({ signal: 'file', file: fleeting, fade: 0 });
    await rig.render(1);
    rig.send('s', 'pause');
    rmSync(fleeting);
    await sleep(2500);
    rig.send('s', 'play');
    assert.equal(
      firstDifference((await rig.render(6)).left, (frame) => hiss(frame + 48000)),
      -1,
    );
  });

  it('ends at once after a seek past its end', async () => {
    const rig = rigOf({ signal: 'file', file });
    rig.send('s', { seek: 100 });
    assert.equal(peak((await rig.render(0.1)).left), 0);
    assert.equal(rig.status('s').text, 'ended');
  });

  const formats = [
    ['.flac', 0, '-sample_fmt s16'],
    ['.mp3', 0, '-q:a 5'],
    ['.opus', 0, '-c:a libopus -compression_level 0'],
    ['.ogg', 2048, '-c:a libvorbis'],
    ['.m4a', 0, '-c:a alac'],
  ];
  for (const [ending, toleranceFrames, options] of formats) {
    it(`streams ${ending}, and seeks in it to within ${toleranceFrames} frames`, async function () {
      needs(this, 'ffmpeg');
      const encoded = encode(file, ending, ...options.split(' '));
      const [whole] = (await decodeSound(encoded)).channels;
      const rig = rigOf({ signal: 'file', file: encoded });
      assert.equal(
        firstDifference((await rig.render(5)).left, (frame) => whole[frame]),
        -1,
      );
      assertNear(rig.events('s', 'loaded')[0].durationS, FRAMES / 48000, ending === '.m4a' ? 0.01 : 0);
      rig.send('s', { seek: 17.5 });
      const { left } = slice(await rig.render(4.6), 0.1);
      const wanted = whole.subarray(844800);
      const late = Math.round(lag(left.subarray(0, 6000), wanted.subarray(0, 6000), 2200));
      assertNear(late, 0, toleranceFrames, 'the error of the seek');
      assert.ok(errorDb(left.subarray(0, 4 * 48000), (frame) => whole[844800 + late + frame]) < -80);
      assert.deepEqual([rig.events('s', 'ended').length, rig.status('s').text], [1, 'ended']);
    });
  }
});
