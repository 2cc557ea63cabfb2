const assert = require('node:assert/strict');
const { spherePower } = require('../../dist/engine/spatial/near-field');
const { Rig, render } = require('../support/rig');
const S = require('../support/signals');
const { keepBanksLoaded, METHODS, through } = require('../support/spatial');

/** From the times of the first and last upward zero crossings. */
function frequencyHz({ left, rateHz }) {
  const crossings = [];
  for (let n = 1; n < left.length; n++)
    if (left[n - 1] < 0 && left[n] >= 0) crossings.push(n - left[n] / (left[n] - left[n - 1]));
  return ((crossings.length - 1) * rateHz) / (crossings.at(-1) - crossings[0]);
}

const straight = (...rows) => ({
  type: 'trajectory',
  shape: 'keyframes',
  repeat: 'once',
  keyframes: ['time,x,y,z', ...rows].join('\n'),
});

describe('distance', () => {
  keepBanksLoaded();

  for (const method of METHODS) {
    describe(method, () => {
      const responseAt = (settings, seconds = 0.03) => render(through(method, S.impulse, settings), seconds);
      const bandsDb = ({ left }, centres) => S.thirdOctaves(left, 48000, centres);

      it('changes nothing, to the bit, for a source that has none', async () => {
        const plain = await responseAt({ azimuth: 40 });
        assert.ok(S.peak(plain.left) > 0.1);
        assert.deepEqual(await responseAt({ azimuth: 40, reference: 0.1, rolloff: 3, doppler: true }), plain);
      });

      it('loses 6 dB for each doubling beyond the reference, and gains nothing inside it', async () => {
        const levelAt = async (distance, more) =>
          S.db(S.rms((await responseAt({ distance, air: false, ...more })).left));
        const full = await levelAt(null);
        S.assertNear(await levelAt(0.3), full, 0.05);
        S.assertNear(await levelAt(4), full - 12.04, 0.05);
        S.assertNear(await levelAt(4, { reference: 2 }), full - 6.02, 0.05);
        S.assertNear(await levelAt(4, { rolloff: 0.5 }), full - 6.02, 0.05);
      });

      it('loses treble to the air: about 5 dB at 8 kHz over 50 m, and no bass', async () => {
        const [clear, damped] = [await responseAt({ distance: 51, air: false }), await responseAt({ distance: 51 })];
        const [low, middle, high] = bandsDb(damped, [250, 4000, 8000]).map(
          (level, band) => level - bandsDb(clear, [250, 4000, 8000])[band],
        );
        S.assertNear(low, 0, 0.1, 'the loss at 250 Hz');
        // ISO 9613-1 at 20 °C and 50% humidity gives 29.7 and 105 dB/km.
        S.assertNear(middle, -1.5, 0.4, 'the loss at 4 kHz');
        S.assertNear(high, -5.25, 0.6, 'the loss at 8 kHz');
      });

      it('arrives after its travel time', async () => {
        const [atOnce, late] = [
          await responseAt({ distance: 6.88 }, 0.05),
          await responseAt({ distance: 6.88, doppler: true }, 0.05),
        ];
        S.assertNear(S.lag(atOnce.left, late.left, 1200), 960, 0.1, 'the delay');
      });

      it('shifts the pitch as Doppler has it, within 1% of the shift', async () => {
        for (const [from, to] of [
          [100, 40],
          [40, 100],
        ]) {
          const path = straight(`0,${from},0,0`, `2,${to},0,0`);
          const sound = await render(through(method, S.sine(1000), { doppler: true, rolloff: 0 }, { path }), 1.8);
          const shiftHz = (1000 * 344) / (344 + (to - from) / 2) - 1000;
          S.assertNear(frequencyHz(S.slice(sound, 0.6)) - 1000, shiftHz, 0.01 * Math.abs(shiftHz), 'the shift');
        }
      });

      it('close to one ear, has the larger low-frequency ILD of a sphere', async () => {
        const ildAt = async (settings) =>
          S.ildDb(S.slice(await render(through(method, S.sine(200), { azimuth: 90, ...settings }), 0.15), 0.05));
        const far = await ildAt({});
        // Duda and Martens give about 9 dB at three radii, and next to none from afar.
        S.assertBetween((await ildAt({ distance: 0.264 })) - far, 7, 10, 'the added ILD');
        S.assertNear(await ildAt({ distance: 0.264, nearField: false }), far, 0.01);
      });

      it('stays smooth and bounded on paths through the centre of the head', async () => {
        for (const rows of [
          ['0,0,1,0', '1,0,-1,0'],
          ['0,1,0,0', '1,-1,0,0'],
          ['0,0,0,-1', '1,0,0,1'],
        ]) {
          const path = straight(...rows);
          const sound = S.slice(await render(through(method, S.sine(1000), { doppler: true }, { path }), 1), 0.05);
          S.assertBetween(S.clickDb(sound, 1000), -200, -60, 'the click');
          S.assertBetween(Math.max(S.peak(sound.left), S.peak(sound.right)), 0.1, 0.6, 'the peak');
        }
      });

      it('has no click when a distance comes, leaps and goes, or a setting changes', async () => {
        const rig = new Rig(through(method, S.sine(1000), { azimuth: 70 }));
        const steps = [
          { distance: 0.2 },
          { distance: 3 },
          { doppler: true },
          { rolloff: 0, air: false },
          { distance: null },
        ];
        const eachBlock = () => rig.graph.block % 120 === 0 && steps.length > 0 && rig.send('head', steps.shift());
        S.assertBetween(S.clickDb(S.slice(await rig.render(2.2, { eachBlock }), 0.05), 1000), -200, -60, 'the click');
        assert.equal(steps.length, 0);
        await rig.close();
      });
    });
  }

  it('the sphere has its known limits: the closed form at 0 Hz, and 6 dB facing a far source at high frequency', () => {
    const nearness = 0.5;
    const facing = 2 / (1 - nearness) + Math.log(1 - nearness) / nearness;
    S.assertNear(Math.sqrt(spherePower(nearness, 1, 30)), facing, 1e-3);
    S.assertNear(10 * Math.log10(spherePower(0, 1, 12000)), 6, 0.2);
  });
});
