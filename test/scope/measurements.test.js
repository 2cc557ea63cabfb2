const assert = require('node:assert/strict');
const fc = require('fast-check');
const { Rig } = require('../support/rig');
const { assertBetween, assertNear, db, noise, sine } = require('../support/signals');

const patchOf = (feed, right, settings) => ({
  sound: { feed, right },
  scope: { type: 'scope', from: ['sound'], ...settings },
  out: { type: 'output', from: ['sound'] },
});

async function measurements(feed, right, { seconds = 0.55, rateHz = 48000, ...settings } = {}) {
  const rig = new Rig(patchOf(feed, right, settings), rateHz);
  await rig.render(seconds);
  await rig.close();
  assert.deepEqual(rig.faults('scope'), []);
  return rig.events('scope', 'measurement');
}

const measure = async (...options) => (await measurements(...options)).at(-1);

/** Many unrelated tones up to 15 kHz: broadband, and exact at any fraction of a frame. */
function chord(rateHz) {
  const tones = Array.from({ length: 40 }, (_, index) => sine(97.3 * 1.138 ** index, rateHz, 0.02));
  return (frame) => tones.reduce((sum, tone) => sum + tone(frame + 1000), 0);
}

describe('hrtf-scope', () => {
  it('reads a left ear that is 0.5 ms earlier and 6 dB louder as positive ITD and ILD', async () => {
    const sound = noise();
    const { itdMs, ildDb, coherence } = await measure(sound, (frame) => sound(frame - 24) / 2);
    assertNear(itdMs, 0.5, 0.001);
    assertNear(ildDb, 6.02, 0.05);
    assertNear(coherence, 1, 0.001);
  });

  it('finds any delay within 2 µs, at every rate and in both bands', async () => {
    const cases = [fc.integer({ min: -1400, max: 1400 }), fc.constantFrom(44100, 48000, 96000), fc.boolean()];
    const property = fc.asyncProperty(...cases, async (delayUs, rateHz, low) => {
      const sound = chord(rateHz);
      const settings = { rateHz, band: low ? 'low' : 'full', interval: 100, seconds: 0.22, spectrum: false };
      const { itdMs, coherence } = await measure(sound, (frame) => sound(frame - (delayUs * rateHz) / 1e6), settings);
      assertNear(1000 * itdMs, delayUs, 2);
      assertNear(coherence, 1, 0.002);
    });
    await fc.assert(property, { seed: 6, numRuns: 20 });
  });

  it('reads a tone as the smallest delay that fits', async () => {
    const tone = sine(1000);
    assertNear((await measure(tone, (frame) => tone(frame + 14.4))).itdMs, -0.3, 0.002);
  });

  it('finds a delay of 4.2 ms once the range allows it', async () => {
    const sound = noise();
    assertNear((await measure(sound, (frame) => sound(frame - 202), { range: 5 })).itdMs, 202 / 48, 0.002);
  });

  it('gives the coherence of noises that share none and half of their power', async () => {
    const [common, own, other] = [noise(1), noise(2), noise(3)];
    assertBetween((await measure(own, other, { band: 'full' })).coherence, 0, 0.06);
    const half = await measure(
      (frame) => common(frame) + own(frame),
      (frame) => common(frame) + other(frame),
      { band: 'full' },
    );
    assertNear(half.coherence, 0.5, 0.03);
  });

  it('gives the level of a tone, and puts it in its own third octave', async () => {
    for (const rateHz of [44100, 96000]) {
      const { levelDb, peakDb, spectrum } = await measure(sine(1000, rateHz, 0.5), sine(4000, rateHz, 0.05), {
        rateHz,
      });
      assertNear(peakDb.left, db(0.5), 0.05);
      assertNear(levelDb.left, db(0.5) - 3.01, 0.02);
      assertNear(levelDb.right, db(0.05) - 3.01, 0.02);
      const [low, high] = [1000, 4000].map((hz) => spectrum.frequenciesHz.indexOf(hz));
      assertNear(spectrum.leftDb[low], levelDb.left, 0.05);
      assertNear(spectrum.rightDb[high], levelDb.right, 0.05);
      assert.ok(spectrum.leftDb[high] < -100);
    }
  });

  it('has no ITD for silence, one silent ear or an empty band', async () => {
    const silence = () => 0;
    const nothing = await measure(silence, silence);
    assert.deepEqual([nothing.levelDb.left, nothing.itdMs, nothing.ildDb, nothing.coherence], [-150, null, null, null]);
    assert.equal((await measure(noise(), silence)).itdMs, null);
    assert.equal((await measure(sine(6000), sine(6000))).itdMs, null);
    assert.equal((await measure(sine(6000), sine(6000), { band: 'full' })).itdMs, 0);
  });

  it('counts a click once, wherever it falls', async () => {
    for (const at of [100, 4700, 4799, 4800, 7000]) {
      const all = await measurements((frame) => Number(frame === at), undefined, { interval: 100, seconds: 0.35 });
      assert.equal(all.filter(({ peakDb }) => peakDb.left === 0).length, 1);
    }
  });

  it('is not poisoned by NaN or infinity', async () => {
    const spoilt = (frame) => ({ 100: NaN, 200: Infinity })[frame] ?? sine(500)(frame);
    const [first] = await measurements(spoilt);
    assertNear(first.levelDb.left, -15.1, 0.2);
    assert.doesNotMatch(JSON.stringify(first), /null/);
  });

  it('sends one message an interval, and follows a new interval', async () => {
    const rig = new Rig(patchOf(noise(), undefined, { interval: 200 }));
    await rig.render(0.55);
    rig.send('scope', { interval: 50, spectrum: false });
    await rig.render(0.13);
    const all = rig.events('scope', 'measurement');
    assert.deepEqual(
      all.map(({ timeS }) => Math.round(100 * timeS)),
      [20, 40, 55, 60, 65],
    );
    assert.ok(all[0].spectrum && !all.at(-1).spectrum);
    assert.deepEqual(rig.status('scope'), { fill: 'green', text: 'ITD 0.00 ms' });
  });

  it('says so, and sends nothing, when no audio is wired', async () => {
    const rig = new Rig({ scope: { type: 'scope' }, out: { type: 'output' } });
    await rig.render(0.6);
    assert.equal(rig.status('scope').text, 'no audio wired');
    assert.deepEqual(rig.events('scope', 'measurement'), []);
  });
});
