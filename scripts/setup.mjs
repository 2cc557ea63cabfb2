// Takes a fresh clone to a built one. Uses nothing but Node.js, since it runs before the first install.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { root } from './files.mjs';

process.chdir(root);

const AUDIFY = 'node_modules/audify';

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

/** A compiled audify has only the back ends whose headers were there at the time. */
function lacksBackEnd() {
  const cache = `${AUDIFY}/build/CMakeCache.txt`;
  if (!existsSync(cache)) return false;
  const settings = readFileSync(cache, 'utf8');
  const headers = { PULSE: 'pulse/simple.h', JACK: 'jack/jack.h' };
  return Object.entries(headers).some(
    ([api, header]) => settings.includes(`RTAUDIO_API_${api}:BOOL=OFF`) && existsSync(`/usr/include/${header}`),
  );
}

if (lacksBackEnd()) rmSync(`${AUDIFY}/build`, { recursive: true });

if (existsSync(AUDIFY) && !existsSync(`${AUDIFY}/build/Release/audify.node`)) {
  console.error('Fetching or compiling audify, the sound card driver (about a minute)…');
  if (npm('run install', AUDIFY) !== 0) {
    console.error('audify could not be built, so there will be no sound card. See docs/troubleshooting.md.');
  }
}

await import('./build.mjs');
