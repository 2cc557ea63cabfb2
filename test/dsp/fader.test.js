const assert = require('node:assert/strict');
const fc = require('fast-check');
const { Fader } = require('../../dist/engine/dsp/fader');

describe('a fader', () => {
  it('joins its blocks, arrives in time, and says truly when it has settled at unity', () => {
    const moves = fc.array(fc.tuple(fc.constantFrom(0, 0.5, 1), fc.nat(5), fc.nat(8)), { minLength: 1 });
    const holds = (steps) => {
      const fader = new Fader(1);
      for (const [target, blocks, waited] of steps) {
        const isNew = target !== fader.target || blocks === 0;
        fader.moveTo(target, blocks);
        for (let block = 1; block <= waited; block++) {
          const last = fader.to;
          fader.advance();
          assert.equal(fader.from, last);
          assert.equal(fader.settled, fader.from === target && fader.to === target);
          if (fader.unity) assert.deepEqual([fader.from, fader.to], [1, 1]);
          if (isNew && block >= blocks) assert.equal(fader.to, target);
          if (isNew && block > blocks) assert.equal(fader.unity, target === 1);
        }
      }
    };
    fc.assert(fc.property(moves, holds), { seed: 1, numRuns: 300 });
  });
});
