const assert = require('node:assert/strict');
const fc = require('fast-check');
const { heapBytesInUse } = require('../../dist/engine/dsp/heap');
const { Rig, render } = require('../support/rig');
const { assertBetween, clickDb, db, impulse, noise, peak, rms, sine, slice } = require('../support/signals');
const { custom, keepFiltersLoaded, roomPatch } = require('./patches');

const TONE_HZ = 500;
/** A tone that starts softly, or its own onset would be heard round the room. */
const tone = (frame) => sine(TONE_HZ)(frame) * Math.sin((Math.PI / 2) * Math.min(frame / 4800, 1)) ** 2;
const head = { type: 'listener' };

describe('a room that changes', () => {
  keepFiltersLoaded();
  let rig;
  afterEach(() => rig?.close());
  const start = (...given) => (rig = new Rig(roomPatch(...given))).render(0.4);
  const assertClean = (sound, what) => assertBetween(clickDb(sound, TONE_HZ), -200, -60, `the click of ${what}`);

  it('does not click as a source flies through the head and out through the walls', async () => {
    const path = { type: 'trajectory', shape: 'line', azimuth: 30, toAzimuth: -150, toElevation: 0, distance: 9 };
    await start({}, { feed: tone, others: { path: { ...path, period: 3, repeat: 'pingpong' } } });
    assert.equal(rig.status('room').text, 'outside the walls');
    assertClean(await rig.render(1.2), 'coming in');
    assert.equal(rig.status('room').text, 'sounding');
    assertClean(await rig.render(1.6), 'going out');
  });

  it('does not click at any message', async () => {
    await start({}, { feed: tone, others: { head } });
    for (const [id, payload] of [
      ['room', { azimuth: 170, distance: 4 }],
      ['room', { distance: 900 }],
      ['room', { distance: null }],
      ['head', { yaw: 180, x: 3 }],
      ['head', { x: -500, z: 20 }],
      ['head', { x: 0, z: 0 }],
      ['room', { distance: 2, reference: 3, reflections: -6, reverb: 6 }],
      ['direct', { doppler: true }],
      ['room', { room: 'small', order: 3 }],
      ['room', { rt60Low: 2, originLeft: 1 }],
      ['room', { method: 'functional' }],
      ['room', { mute: true }],
      ['room', { mute: false }],
    ]) {
      rig.send(id, payload);
      assertClean(await rig.render(0.7), JSON.stringify(payload));
    }
  });

  it('does not click when it is wired in, fanned out or taken away', async () => {
    const whole = roomPatch({}, { feed: tone });
    const { source, direct } = whole;
    const alone = { source, direct, out: { type: 'output', from: ['direct'] } };
    await (rig = new Rig(alone)).render(0.3);
    const beside = { ...whole, out: { type: 'output', from: ['direct', 'room'] } };
    for (const patch of [beside, { ...beside, more: { type: 'output', from: ['room'] } }, beside, alone]) {
      rig.deploy(patch);
      assertClean(await rig.render(0.4), 'a deploy');
    }
  });

  it('follows a slider to its last value, in bounded memory, and gives all of it back', async () => {
    await start({ order: 1 }, { feed: tone });
    const before = heapBytesInUse();
    let most = 0;
    for (let step = 1; step <= 100; step++) {
      rig.send('room', { rt60Low: 0.8 + Math.min(step, 100 - step) / 100 });
      await rig.render(0.01);
      most = Math.max(most, heapBytesInUse() - before);
    }
    await rig.render(1.5);
    assertBetween(most, 1, 2 ** 21, 'extra bytes');
    assert.equal(heapBytesInUse(), before);
    assert.deepEqual(rig.graph.unit('room').spectral.current.box.rt60, { lowS: 0.8, highS: 0.5 });
  });

  it('turns a preset into a custom room when a message sets a size', async () => {
    await start({ room: 'large' });
    rig.send('room', '12', 'height');
    const { room, length, height, rt60Low } = rig.graph.unit('room').values;
    assert.deepEqual([room, length, height, rt60Low], ['custom', 25, 12, 2]);
  });

  it('falls silent and says why when its dataset is at fault', async () => {
    const sound = await start({}, { feed: tone, others: { set: { type: 'dataset', file: '/no/such.sofa' } } });
    assert.equal(peak(sound.left), 0);
    assert.deepEqual(rig.status('room'), { fill: 'red', text: 'no dataset' });
  });
});

describe('a room under stress', () => {
  keepFiltersLoaded();

  it('lets go of NaN, infinite and huge samples at once', async () => {
    const faults = { 5000: NaN, 6000: Infinity, 7000: -1e30 };
    const sound = await render(roomPatch({}, { feed: (frame) => faults[frame] ?? noise()(frame) }), 0.5);
    assertBetween(peak(sound.left), 0.05, 2);
    assertBetween(rms(slice(sound, 0.4).right), 0.02, 0.5);
  });

  it('ends in true silence with no denormal on the way, and wakes as if new', async () => {
    const feed = (frame) => impulse(frame % 96000) + 1e-40;
    const sound = await render(roomPatch({ room: 'small' }, { feed }), 2.3);
    assert.ok(sound.left.every((sample) => sample === 0 || Math.abs(sample) > 1e-37));
    assert.equal(peak(slice(sound, 1.5, 2).left), 0);
    const [first, again] = [slice(sound, 0, 0.3).left, slice(sound, 2, 2.3).left];
    assertBetween(db(rms(again.map((sample, n) => sample - first[n])) / rms(first)), -Infinity, -80);
  });

  it('renders the same bits every time', async () => {
    const patch = roomPatch({}, { feed: noise(), others: { path: { type: 'trajectory', distance: 2 } } });
    assert.deepEqual(await render(patch, 0.3), await render(patch, 0.3));
  });

  it('decays, and is never much louder than its source, at any setting', async () => {
    const edgy = (min, max) => fc.oneof(fc.constantFrom(min, max), fc.double({ min, max, noNaN: true }));
    const size = edgy(2, 100);
    const settings = fc.record({
      ...{
        order: fc.nat(4),
        distance: fc.option(edgy(0, 1000)),
        reference: fc.oneof(fc.constant(1), edgy(0.01, 1000)),
      },
      ...{ originAhead: edgy(-50, 50), originLeft: edgy(-50, 50), originUp: edgy(0, 100) },
    });
    const room = fc.tuple(fc.tuple(size, size, size), edgy(0.1, 30), edgy(0.1, 30));
    const property = fc.asyncProperty(room, settings, async (shape, rest) => {
      const { left } = await render(roomPatch({ ...custom(...shape), ...rest }), 3);
      const energyDb = (fromS) => db(Math.sqrt(48000) * rms(left.subarray(48000 * fromS, 48000 * (fromS + 1))));
      assertBetween(db(rms(left) * Math.sqrt(left.length)), -200, 15, 'gain');
      assert.ok(energyDb(2) <= Math.max(energyDb(0), energyDb(1)) - 1);
    });
    await fc.assert(property, { seed: 5, numRuns: Number(process.env.FUZZ_RUNS ?? 25), endOnFailure: true });
  });
});
