// Takes a fresh clone to a built one. Uses nothing but Node.js, since it runs before the first install.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { root } from './files.mjs';

process.chdir(root);

const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));
const npm = (command, cwd = root) => spawnSync(`npm ${command}`, { cwd, shell: true, stdio: ['ignore', 2, 2] }).status;

function isInstalled() {
  return Object.entries(readJson('package-lock.json').packages).every(
    ([folder, { version, optional }]) =>
      folder === '' ||
      optional ||
      (existsSync(`${folder}/package.json`) && readJson(`${folder}/package.json`).version === version),
  );
}

if (!isInstalled()) {
  console.error('Installing dependencies…');
  // Install scripts stay off here, so that an audify that will not compile does not take the rest with it.
  if (npm('ci --ignore-scripts --include=dev') !== 0) process.exit(1);
}

if (existsSync('node_modules/audify') && !existsSync('node_modules/audify/build/Release/audify.node')) {
  console.error('Fetching or compiling audify, the sound card driver (about a minute)…');
  if (npm('run install', 'node_modules/audify') !== 0) {
    console.error('audify could not be built, so there will be no sound card. See docs/troubleshooting.md.');
  }
}

await import('./build.mjs');
