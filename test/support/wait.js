const { setTimeout: sleep } = require('node:timers/promises');

/** Resolves with the first truthy result of `probe`. `what` is text, or a function that gives it on failure. */
async function until(what, probe, timeoutMs = 30000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const result = await probe();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${typeof what === 'function' ? what() : what}`);
    await sleep(20);
  }
}

module.exports = { sleep, until };
