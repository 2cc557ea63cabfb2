const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const { readdirSync, readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { heapBytesInUse } = require('../../dist/engine/dsp/heap');
const { inverseOf } = require('../../dist/engine/headphones/inverse');
const { readHeadphoneSofa } = require('../../dist/engine/hrtf/formats/headphone-sofa');
const { scratch } = require('../support/cleanup');
const { needs, SHARED_DATA } = require('../support/needs');
const { Rig, render } = require('../support/rig');
const {
  assertBetween,
  assertNear,
  clickDb,
  db,
  impulse,
  noise,
  peak,
  samplesOf,
  sine,
  slice,
} = require('../support/signals');
const { thirdOctaves, THIRD_OCTAVES_HZ } = require('../support/signals');
const { wavBytes } = require('../support/wav');

const TEXT = `Preamp: -6.5 dB
Filter 1: ON LSC Fc 105 Hz Gain 6.4 dB Q 0.70
Filter 2: ON PK Fc 21 Hz Gain -4.0 dB Q 3.90
Filter 3: ON PK Fc 5700 Hz Gain -8.0 dB Q 5.05
Filter 4: ON HSC Fc 10000 Hz Gain 3.1 dB Q 0.70`;
const PROBES_HZ = Array.from({ length: 120 }, (_, probe) => 20 * 950 ** (probe / 119));

const patch = (settings, feed = impulse) => ({ in: { feed }, out: { type: 'output', from: ['in'], ...settings } });

function gainDb(response, frequencyHz, rateHz = 48000) {
  const part = (wave) => response.reduce((sum, x, n) => sum + x * wave((2 * Math.PI * frequencyHz * n) / rateHz), 0);
  return db(Math.hypot(part(Math.cos), part(Math.sin)));
}

/** The cookbook's analogue prototypes on the bilinear transform's warped axis, which shares nothing with the product. */
function fileGainDb(text, frequencyHz, rateHz) {
  let sumDb = Number(/Preamp: (\S+)/.exec(text)?.[1] ?? 0);
  for (const [, type, centreHz, gain, q] of text.matchAll(/ON (\w+) Fc (\S+) Hz Gain (\S+) dB Q (\S+)/g)) {
    const w = Math.tan((Math.PI * frequencyHz) / rateHz) / Math.tan((Math.PI * centreHz) / rateHz);
    const A = 10 ** (gain / 40);
    const shelf = Math.hypot(A - w * w, (Math.sqrt(A) * w) / q) / Math.hypot(1 - A * w * w, (Math.sqrt(A) * w) / q);
    const bell = Math.hypot(1 - w * w, (A * w) / q) / Math.hypot(1 - w * w, w / (A * q));
    sumDb += db({ PK: bell, LSC: A * shelf, HSC: A / shelf }[type]);
  }
  return sumDb;
}

async function assertFollows(text, settings, rateHz) {
  const { left, right } = await render(patch(settings), 0.6, rateHz);
  assert.deepEqual(left, right);
  for (const hz of PROBES_HZ) assertNear(gainDb(left, hz, rateHz), fileGainDb(text, hz, rateHz), 0.01, `${hz} Hz`);
}

function fileOf(name, contents) {
  const file = join(scratch(), name);
  writeFileSync(file, contents);
  return file;
}

const wavOf = (channels, rateHz) => fileOf('response.wav', wavBytes(channels, rateHz));

describe('headphone equalisation', () => {
  for (const rateHz of [44100, 48000, 96000]) {
    it(`follows parametric text within 0.01 dB at ${rateHz} Hz`, () =>
      assertFollows(TEXT, { equaliser: TEXT }, rateHz));

    it(`follows a 44.1 kHz WAV within 0.02 dB in each ear at ${rateHz} Hz`, async () => {
      const { left } = await render(patch({ equaliser: TEXT }), 0.1, 44100);
      const ears = [left, left.map((_, n) => [0.5, 0.2, -0.1][n - 200] ?? 0)];
      const sound = await render(patch({ headphones: wavOf(ears, 44100) }), 0.12, rateHz);
      for (const hz of PROBES_HZ) {
        assertNear(gainDb(sound.left, hz, rateHz), gainDb(ears[0], hz, 44100), 0.02, `left at ${hz} Hz`);
        assertNear(gainDb(sound.right, hz, rateHz), gainDb(ears[1], hz, 44100), 0.02, `right at ${hz} Hz`);
      }
    });
  }

  it("follows AutoEq's published files within 0.01 dB", async function () {
    const folder = join(SHARED_DATA, 'headphones');
    needs(this, folder);
    const files = readdirSync(folder).filter((name) => name.endsWith('EQ.txt'));
    assert.equal(files.length, 3);
    for (const file of files.map((name) => join(folder, name))) {
      await assertFollows(readFileSync(file, 'utf8'), { headphones: file }, 48000);
    }
  });

  it("has SoX's impulse response for every type of filter", async function () {
    needs(this, 'sox');
    const equaliser =
      'PK Fc 900 Gain -5 Q 2\nLSC Fc 200 Gain -4 Q 0.9\nHSC Fc 6000 Gain -3 Q 0.6\nHP Fc 60\nLPQ Fc 15000 Q 0.5\nNO Fc 3000 Q 8';
    const effects =
      'equalizer 900 2q -5 bass -4 200 0.9q treble -3 6000 0.6q highpass 60 lowpass 15000 0.5q bandreject 3000 8q';
    const feed = (frame) => impulse(frame) / 4;
    const raw = execFileSync('sox', ['-V1', wavOf([samplesOf(feed, 4096)]), '-t', 'f32', '-', ...effects.split(' ')]);
    const { left } = await render(patch({ equaliser }, feed), 0.1);
    assert.ok(peak(left) > 0.05);
    for (let n = 0; n < 4096; n++) assertNear(left[n], raw.readFloatLE(4 * n), 1e-6);
  });

  it('gives each ear its own filters', async () => {
    const sound = await render(patch({ equaliser: 'Preamp: -2\nChannel: R\nPK Fc 1000 Gain -6 Q 1' }), 0.1);
    assertNear(gainDb(sound.left, 1000), -2, 0.01);
    assertNear(gainDb(sound.right, 1000), -8, 0.01);
  });

  it('inverts a smooth measurement within 0.2 dB, from another rate', async () => {
    const equaliser = 'PK Fc 300 Gain 4 Q 1\nPK Fc 3000 Gain 9 Q 2\nPK Fc 8000 Gain -5 Q 2';
    const { left } = await render(patch({ equaliser }), 0.1, 44100);
    const [inverse] = inverseOf({ rateHz: 44100, left: [left], right: [left] }, 48000);
    const sumDb = (hz) => gainDb(left, hz, 44100) + gainDb(inverse, hz);
    for (const hz of PROBES_HZ.filter((each) => each > 110 && each < 16000))
      assertNear(sumDb(hz), sumDb(1000), 0.2, `${hz} Hz`);
  });

  it('flattens a measured SOFA headphone, with no boost above 10 dB', async function () {
    const file = join(SHARED_DATA, 'sofa/hpir_ari_nh5.sofa');
    needs(this, file);
    const measured = await readHeadphoneSofa(file);
    const filter = await render(patch({ headphones: file }), 0.1);
    const bandsHz = THIRD_OCTAVES_HZ.filter((hz) => hz < 8000);
    const spreadDb = (levels) => Math.max(...levels) - Math.min(...levels);
    for (const ear of ['left', 'right']) {
      const heard = await render(
        patch({ headphones: file }, (frame) => measured[ear][0][frame] ?? 0),
        0.2,
      );
      assert.ok(spreadDb(thirdOctaves(measured[ear][0], 48000, bandsHz)) > 8);
      assertBetween(spreadDb(thirdOctaves(heard[ear], 48000, bandsHz)), 0, 2);
      assertBetween(Math.max(...[...PROBES_HZ, 23000].map((hz) => gainDb(filter[ear], hz))), 6, 10.1);
    }
  });

  it('changes between text, a late impulse response and none without a click', async () => {
    const late = wavOf([samplesOf((n) => (n === 0 ? 0.01 : n === 3000 ? -0.8 : 0), 3001)]);
    const rig = new Rig(patch({}, sine(110)));
    await rig.render(0.1);
    const changes = [{ equaliser: TEXT }, { headphones: late }, { equaliser: 'Preamp: -20 dB' }, { equaliser: '' }];
    let block = 0;
    const sound = await rig.render(1, {
      eachBlock: () => block++ % 60 === 5 && changes.length && rig.send('out', changes.shift()),
    });
    assert.deepEqual([changes, rig.faults('out')], [[], []]);
    assertBetween(clickDb(sound, 110), -Infinity, -60);
    assertNear(peak(slice(sound, 0.43, 0.48).left), 0.025, 0.001);
    assertNear(peak(slice(sound, 0.8).left), 0.25, 0.001);
  });

  it('keeps the present equaliser when a file fails, and says why', async () => {
    const rig = new Rig(patch({ equaliser: 'Preamp: -20 dB' }, sine(1000)));
    await rig.render(0.05);
    const failures = [
      [join(scratch(), 'missing.txt'), /not found/],
      [fileOf('eq.txt', `${TEXT}\nFilter 5: ON PK Fc 100 Hz Gain`), /eq\.txt: Line 6 .* gives no gain/],
      [fileOf('eq.txt', '<!DOCTYPE html>'), /a web page/],
      [fileOf('eq.txt', 'PK Fc 30000 Gain 1 Q 1'), /half the sample rate/],
      [wavOf([[1], [0]]), /silent channel/],
      [wavOf([[1, NaN]]), /not numbers/],
      [wavOf([[1], [1], [1], [1]]), /4 channels/],
      [wavOf([samplesOf(noise(), 150000)]), /longer than 3 s/],
      [join(__dirname, '../../data/MIT_KEMAR_normal_pinna.sofa'), /an HRTF set/],
    ];
    for (const [headphones, message] of failures) {
      rig.send('out', { headphones });
      assertNear(peak((await rig.render(0.05)).left), 0.025, 1e-4);
      assert.match(rig.faults('out').at(-1), message);
    }
  });

  it('turns down an equaliser that would be dangerously loud, and warns', async () => {
    for (const settings of [
      { equaliser: 'Preamp: 30 dB\nPK Fc 1000 Gain 30 Q 90' },
      { headphones: wavOf([samplesOf(sine(1000), 4800)]) },
    ]) {
      const rig = new Rig(patch(settings, sine(1000)));
      assertBetween(peak((await rig.render(1.5)).left), 0.2, 0.255);
      assert.match(rig.reportsOf('out', 'warning')[0].message, /turned down/);
    }
  });

  it('is not poisoned by NaN or a huge sample', async () => {
    const feed = (frame) => ({ 1000: NaN, 2000: 1e30 })[frame] ?? sine(1000)(frame);
    for (const settings of [
      { equaliser: TEXT },
      { headphones: wavOf([samplesOf((n) => 0.5 * 0.1 ** n + 1e-5, 2000)]) },
    ]) {
      const sound = await render(patch(settings, feed), 0.5);
      assertBetween(peak(slice(sound, 0.3).left), 0.1, 0.15);
    }
  });

  it('gives back its memory', async () => {
    const headphones = wavOf([samplesOf((n) => impulse(n) + 1e-5, 4000)]);
    const rig = new Rig(patch({ headphones }, sine(1000)));
    const used = [];
    for (let load = 0; load < 6; load++) {
      rig.send('out', { headphones });
      await rig.render(0.2);
      used.push(heapBytesInUse());
    }
    assert.equal(used[5], used[2]);
  });
});
