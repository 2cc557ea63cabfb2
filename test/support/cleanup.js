const { mkdtempSync, rmSync } = require('node:fs');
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
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

process.on('exit', () => children.forEach((child) => child.kill('SIGKILL')));

module.exports = { scratch, owned, end, cleanUp };
