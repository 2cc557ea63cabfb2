const { mkdtempSync } = require('node:fs');
const { rm } = require('node:fs/promises');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { once } = require('node:events');

const children = new Set();
const folders = [];

/** A new empty folder, removed when the run ends. */
function scratch() {
  folders.push(mkdtempSync(join(tmpdir(), 'binaural-')));
  return folders.at(-1);
}

/** Makes sure that a child process does not outlive the run. */
function owned(child) {
  children.add(child);
  child.on('exit', () => children.delete(child));
  return child;
}

async function end(child, signal = 'SIGTERM') {
  if (child.exitCode !== null || child.signalCode !== null) return;
  const force = setTimeout(() => child.kill('SIGKILL'), 5000);
  child.kill(signal);
  await once(child, 'exit');
  clearTimeout(force);
}

async function cleanUp() {
  await Promise.all([...children].map((child) => end(child)));
  // A driver may still write for a moment. `rmSync` would try again without listing the folder again.
  for (const folder of folders.splice(0)) await rm(folder, { recursive: true, force: true, maxRetries: 5 });
}

process.on('exit', () => children.forEach((child) => child.kill('SIGKILL')));

module.exports = { scratch, owned, end, cleanUp };
