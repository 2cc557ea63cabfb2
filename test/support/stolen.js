// No queue outlasts a long spell in which a virtual machine's host withholds its processors. As a hook of mocha's, this
// runs a test again that failed in such a spell, and says so. On a machine that nobody takes time from, it does nothing.
const { existsSync, readFileSync } = require('node:fs');

/** Less than this cannot empty the buffer that tests play through. */
const HARMLESS_S = 0.2;
const REPEATS = 2;

/** The processor time that the host has withheld so far. */
const stolenS = () => (existsSync('/proc/stat') ? readFileSync('/proc/stat', 'utf8').split(/\s+/)[8] / 100 : 0);

function beforeEach() {
  const test = this.currentTest;
  if (test.currentRetry() > 0) return;
  const { fn } = test;
  test.fn = async function () {
    const beforeS = stolenS();
    try {
      await fn.call(this);
    } catch (error) {
      const takenS = stolenS() - beforeS;
      const again = takenS > HARMLESS_S && !this.test.isPending() && this.test.currentRetry() < REPEATS;
      this.retries(again ? REPEATS : 0);
      if (again)
        console.log(`    ↻ ${test.title}: the host took ${takenS.toFixed(1)} s. ${error.message.split('\n')[0]}`);
      throw error;
    }
  };
}

module.exports = { stolenS, mochaHooks: { beforeEach } };
