// What the sidebar costs the editor's thread with 128 moving sources and a scope.
const { launchBrowser, openEditor, showSidebar } = require('../support/browser');
const { cleanUp } = require('../support/cleanup');
const { measuredFlow } = require('../support/flows');
const { NodeRed } = require('../support/node-red');
const { sleep } = require('../support/wait');
const { check } = require('./report');

const SOURCES = 128;
const SECONDS = 5;

async function main() {
  const swarm = Array.from({ length: SOURCES - 1 }, (_, index) => [
    { id: `path${index}`, type: 'hrtf-trajectory', shape: 'orbit', azimuth: 3 * index, wires: [[`bee${index}`]] },
    { id: `bee${index}`, type: 'hrtf-truncate', wires: [[]] },
  ]);
  const [nodeRed, browser] = await Promise.all([NodeRed.start([...measuredFlow(), ...swarm.flat()]), launchBrowser()]);
  try {
    const page = await openEditor(browser, nodeRed);
    await showSidebar(page);
    await page
      .locator('.hrtf-source')
      .nth(SOURCES - 1)
      .waitFor({ state: 'attached' });
    const session = await page.context().newCDPSession(page);
    await session.send('Performance.enable', { timeDomain: 'threadTicks' });
    const busyS = async () =>
      (await session.send('Performance.getMetrics')).metrics.find(({ name }) => name === 'TaskDuration').value;
    const [beforeS, startMs] = [await busyS(), performance.now()];
    await sleep(1000 * SECONDS);
    const share = ((await busyS()) - beforeS) / ((performance.now() - startMs) / 1000);
    check(`editor's thread, ${SOURCES} moving sources and a scope, no GPU`, 100 * share, '% busy');
  } finally {
    await browser.close();
    await cleanUp();
  }
}

void main();
