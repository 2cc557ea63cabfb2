const { chromium } = require('playwright-core');
const { which } = require('./needs');

/** Headless Chromium from the PATH, kept off the network. Tests that use it need 'chromium'. */
function launchBrowser() {
  const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
  return chromium.launch({ executablePath: which('chromium'), args });
}

/** A new page whose console errors and uncaught exceptions collect in `page.errors`. */
async function openPage(browser, url, viewport = { width: 1400, height: 900 }) {
  const page = await browser.newPage({ viewport });
  page.errors = [];
  page.on('pageerror', (error) => page.errors.push(error.stack));
  page.on('console', (message) => {
    if (message.type() === 'error') page.errors.push(`${message.text()} (${message.location().url})`);
  });
  await page.goto(url);
  return page;
}

/** The editor of a `NodeRed`, with its flows loaded. */
async function openEditor(browser, nodeRed, viewport) {
  const page = await openPage(browser, `${nodeRed.url}/`, viewport);
  await page.waitForSelector('.red-ui-palette-node[data-palette-type="hrtf-output"]', { state: 'attached' });
  await page.waitForSelector('#red-ui-loading-progress', { state: 'hidden' });
  return page;
}

async function openDialog(page, id) {
  await page.evaluate((nodeId) => RED.editor.edit(RED.nodes.node(nodeId)), id);
  await page.waitForSelector('.red-ui-tray .hrtf-form');
  await page.waitForFunction(() => $('.red-ui-tray').last().css('right') === '0px');
}

/** `button` is 'ok' or 'cancel'. */
async function closeDialog(page, button = 'ok') {
  await page.click(`#node-dialog-${button}`);
  await page.waitForSelector('.red-ui-tray', { state: 'detached' });
}

module.exports = { launchBrowser, openPage, openEditor, openDialog, closeDialog };
