const assert = require('node:assert/strict');
const { render } = require('../support/rig');
const { assertBetween, assertNear, clickDb, db, peak, rms, sine, slice, thirdOctaves } = require('../support/signals');
const { closeRigs, errorDb, joined, play, rigOf } = require('./support');

const CENTRES_HZ = [125, 250, 500, 1000, 2000, 4000, 8000, 16000];
const DAYS_400_S = 400 * 86400;

function correlation(a, b, lag = 0) {
  return b.subarray(lag).reduce((sum, sample, n) => sum + sample * a[n], 0) / (a.length * rms(a) * rms(b));
}

describe('hrtf-source generators', () => {
  afterEach(closeRigs);

  for (const rateHz of [44100, 48000, 96000]) {
    it(`play at −20 dBFS RMS at ${rateHz} Hz`, async () => {
      for (const signal of ['white', 'pink', 'rain', 'tone']) {
        const { left } = await play({ signal }, 3, rateHz);
        assertNear(db(rms(left)), -20, signal === 'rain' ? 1 : 0.5, signal);
        assert.ok(peak(left) < 0.8, signal);
      }
    });

    it(`give white noise no slope and pink noise −3 dB an octave at ${rateHz} Hz`, async () => {
      // The same seed filters the same noise, so the ratio of the two spectra has no scatter.
      const [white, pink] = await Promise.all(['white', 'pink'].map((signal) => play({ signal, seed: 5 }, 5, rateHz)));
      const [flat, sloped] = [white, pink].map(({ left }) => thirdOctaves(left, rateHz, CENTRES_HZ));
      for (const octave of CENTRES_HZ.keys()) {
        assertNear(flat[octave], flat[7], 1, `white at ${CENTRES_HZ[octave]} Hz`);
        assertNear(sloped[octave] - flat[octave] - (sloped[0] - flat[0]), -3.01 * octave, 0.25, 'pink');
      }
    });
  }

  it('give two sources different noise, unless they have the same seed', async () => {
    const noiseOf = async (id, seed) =>
      (await render({ [id]: { type: 'source', signal: 'white', seed }, out: { type: 'output', from: [id] } }, 1)).left;
    assert.deepEqual(await noiseOf('a', 7), await noiseOf('b', 7));
    for (const [a, b] of [
      [await noiseOf('a'), await noiseOf('b')],
      [await noiseOf('a', 0), await noiseOf('a', 1)],
    ]) {
      for (let lag = 0; lag < 40; lag++) {
        assertNear(correlation(a, b, lag), 0, 0.02, `correlation at lag ${lag}`);
        assertNear(correlation(a, a, lag + 1), 0, 0.02, `autocorrelation at lag ${lag + 1}`);
      }
    }
  });

  it('give the same noise at each play', async () => {
    const rig = rigOf({ signal: 'rain' });
    const first = await rig.render(0.2);
    rig.send('s', 'stop');
    await rig.render(0.1);
    rig.send('s', 'play');
    assert.ok(rms(first.left) > 0.03);
    assert.deepEqual(await rig.render(0.2), first);
  });

  it('make rain broadband and continuous', async () => {
    const sound = await play({ signal: 'rain' }, 4);
    const perOctave = thirdOctaves(sound.left, 48000, CENTRES_HZ).map((level, octave) => level + 3.01 * octave);
    assert.ok(Math.max(...perOctave) - Math.min(...perOctave) < 9, String(perOctave));
    for (let timeS = 0.1; timeS < 3.9; timeS += 0.1) assertNear(db(rms(slice(sound, timeS, timeS + 0.1).left)), -20, 3);
  });

  it('limit the band', async () => {
    const centresHz = [1000, 7000, 13000];
    const levels = async (lowpass) =>
      thirdOctaves((await play({ signal: 'pink', lowpass, duration: 0.9 }, 1)).left, 48000, centresHz);
    const [whole, limited] = [await levels(''), await levels(9000)];
    assertNear(limited[0], whole[0], 0.1);
    assertNear(limited[1], whole[1], 0.1);
    assert.ok(limited[2] < whole[2] - 45);
  });

  it('put each click on the frame nearest to its time', async () => {
    const { left } = await play({ signal: 'clicks', interval: 10.01 }, 1, 44100);
    const frames = [...left.keys()].filter((frame) => left[frame] !== 0);
    assert.deepEqual(
      frames.slice(0, 99),
      Array.from({ length: 99 }, (_, click) => Math.round(click * 441.441)),
    );
    assert.equal(left[0], 0.5);
  });

  it('gate bursts with raised-cosine ramps', async () => {
    const { left } = await play({ signal: 'bursts', burst: 650, gap: 100, ramp: 50, seed: 3 }, 1.6);
    const carrier = (await play({ signal: 'pink', seed: 3, fade: 0 }, 1.6)).left;
    const gate = (frame) => {
      const timeMs = ((frame + 0.5) / 48) % 750;
      return Math.sin((Math.PI / 2) * Math.max(0, Math.min(1, timeMs / 50, (650 - timeMs) / 50))) ** 2;
    };
    assert.ok(errorDb(left, (frame) => carrier[frame] * gate(frame)) < -120);
    assert.equal(peak(left.subarray(650 * 48, 750 * 48)), 0);
  });

  it('end after a set duration, without a click', async () => {
    const rig = rigOf({ signal: 'tone', frequency: 333, duration: 0.25 });
    const sound = await rig.render(0.4);
    assert.equal(
      sound.left.findLastIndex((sample) => sample !== 0),
      11999,
    );
    assert.ok(clickDb(sound, 333) < -60);
    assert.equal(rig.events('s', 'ended').length, 1);
    assert.equal(rig.status('s').text, 'ended');
  });

  it('keep a tone exact after 400 days', async () => {
    const rig = rigOf({ signal: 'tone', frequency: 997.25, fade: 0 });
    rig.graph.block = (DAYS_400_S * 48000) / 128;
    rig.send('s', { seek: DAYS_400_S + 1 });
    await rig.render(0.04);
    const { left } = await rig.render(2);
    const tone = sine(997.25, 48000, 0.1 * Math.SQRT2);
    assert.ok(errorDb(left, (frame) => tone(48000 + 1920 + frame)) < -130);
  });

  it('keep noise and clicks going after 400 days', async () => {
    const [noise, clicks] = ['white', 'clicks'].map((signal) => rigOf({ signal }));
    for (const rig of [noise, clicks]) rig.send('s', { seek: DAYS_400_S });
    assertNear(db(rms((await noise.render(1)).left)), -20, 0.3);
    assert.equal((await clicks.render(0.3)).left[12000], 0.5);
  });

  it('follow changes without a click', async () => {
    const rig = rigOf({ signal: 'tone', frequency: 200 });
    const parts = [await rig.render(0.1)];
    for (const change of [
      { gain: -12 },
      { frequency: 210 },
      'play',
      { signal: 'tone' },
      { duration: 9 },
      'pause',
      'play',
      'stop',
    ]) {
      rig.send('s', change);
      parts.push(await rig.render(0.1));
    }
    assert.ok(clickDb(joined(...parts), 205) < -65);
    assertBetween(db(rms(parts[3].left)), -32.1, -31.9);
  });
});
