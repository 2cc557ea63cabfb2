const assert = require('node:assert/strict');
const fc = require('fast-check');
const { APIS } = require('../../dist/engine/io/audify');
const { findDevice } = require('../../dist/engine/io/find-device');
const { periodFor, planLatency } = require('../../dist/engine/io/latency-plan');
const { StreamWatch } = require('../../dist/engine/io/stream-watch');

describe('the latency plan', () => {
  it('stays within the setting from 30 ms up, and uses all but a period of it', () => {
    const apis = fc.constantFrom(...Object.keys(APIS));
    const rates = fc.constantFrom(44100, 48000, 96000);
    const property = fc.property(apis, fc.integer({ min: 30, max: 1000 }), rates, (api, latencyMs, rateHz) => {
      const periodFrames = periodFor(api, latencyMs, rateHz);
      const plan = planLatency(api, latencyMs, rateHz, periodFrames);
      assert.ok(plan.latencyMs <= latencyMs + 1e-9 && plan.latencyMs >= latencyMs - (1000 * periodFrames) / rateHz);
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });

  it('owns up to a period that is too long for the setting', () => {
    assert.deepEqual(planLatency('jack', 20, 48000, 1024), { queuePeriods: 2, latencyMs: (3 * 1024 + 128) / 48 });
  });
});

describe('watching a stream', () => {
  /** The verdicts of ten seconds on a stream of 2 ms periods. `counts(ms)` gives the periods taken and played. */
  function verdicts(counts) {
    const watch = new StreamWatch(2, 0);
    return Array.from({ length: 10000 }, (_, ms) => {
      const [taken, played = taken] = counts(ms).map(Math.floor);
      Object.assign(watch, { nowMs: ms, taken });
      while (watch.played < played) watch.count();
      return ms % 10 === 0 ? watch.judge() : 'well';
    }).filter((verdict) => verdict !== 'well');
  }

  it('takes no notice of drift, bursts or late callbacks', () => {
    for (const speed of [0.99, 1.01])
      assert.deepEqual(
        verdicts((ms) => [(speed * ms) / 2]),
        [],
      );
    assert.deepEqual(
      verdicts((ms) => [115 * Math.ceil(ms / 230)]),
      [],
    );
    assert.deepEqual(
      verdicts((ms) => [ms / 2, ms / 2 - (ms % 50) / 10]),
      [],
    );
  });

  it('counts one dropout for an empty queue, and one for a driver that ran dry', () => {
    assert.deepEqual(
      verdicts((ms) => [ms / 2, ms / 2 - (ms > 3001 ? 1 : 0)]),
      ['dropout'],
    );
    assert.deepEqual(
      verdicts((ms) => [Math.min(ms, Math.max(3000, ms - 6)) / 2]),
      ['dropout'],
    );
  });

  it('finds a stream that stands still or runs away', () => {
    assert.equal(verdicts((ms) => [Math.min(ms, 3000) / 2]).at(-1), 'stalled');
    assert.equal(verdicts((ms) => [ms < 3000 ? ms / 2 : 1500 + 50 * (ms - 3000)])[0], 'racing');
  });
});

describe('finding the device', () => {
  const device = (api, name, more) => ({ api, name, outputChannels: 2, ratesHz: [48000], ...more });
  const find = (lists, name = '') =>
    findDevice({ list: async (api) => lists[api] }, Object.keys(lists), { device: name, rate: '48000' });
  const lists = {
    pulse: [device('pulse', 'Microphone', { outputChannels: 0 })],
    jack: null,
    alsa: [device('alsa', 'HDMI'), device('alsa', 'USB Audio', { isDefaultOutput: true })],
  };

  it('takes the default output of the first API that has one, or the device named in any case', async () => {
    assert.equal((await find(lists)).name, 'USB Audio');
    assert.equal((await find(lists, ' hdmi ')).name, 'HDMI');
  });

  it('takes no near match, and names the remedy for each refusal', async () => {
    await assert.rejects(find(lists, 'USB'), /no device "USB".*"HDMI", "USB Audio"/);
    await assert.rejects(find({ jack: null }), /built without JACK. Install libjack-jackd2-dev/);
    await assert.rejects(find({ alsa: [device('alsa', 'Beeper', { outputChannels: 1 })] }), /one channel/);
  });
});
