// Runs test files, each in a process of its own: all of them, those below the paths given, or the `--quick` ones.
// Files that play in real time on a sound server, or that take a whole core at the engine's raised priority, run last
// and alone. The others run side by side.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';
import { filesIn, root } from './files.mjs';

process.chdir(root);
const mocha = createRequire(import.meta.url).resolve('mocha/bin/mocha.js');
const SOUND_SERVER = /^test\/(support\/(pulse|pipewire|jack|alsa)\.js$|platform\/node\/card\/)/;
const GREEDY = /^test\/(examples\/examples|nodes\/listening-test\/(class|choose))\.test\.js$/;
const OTHER_PROGRAM = /^test\/support\/(node-red|browser)\.js$/;

/** A test file and the files of `test/` that it loads. */
function loadedBy(file, found = new Set()) {
  if (found.has(file) || !file.startsWith('test/') || !existsSync(file)) return found;
  found.add(file);
  for (const [, path] of readFileSync(file, 'utf8').matchAll(/require\('(\.[^']+)'\)/g)) {
    loadedBy(`${posix.join(posix.dirname(file), path)}.js`, found);
  }
  return found;
}

const uses = (file, pattern) => [...loadedBy(file)].some((each) => pattern.test(each));

function chooseFiles(options) {
  const all = filesIn('test').filter((file) => file.endsWith('.test.js'));
  const quick = () => readFileSync('test/quick.txt', 'utf8').match(/^test\/\S+/gm);
  const paths = options.flatMap((option) => (option === '--quick' ? quick() : posix.normalize(option)));
  const unknown = paths.find((path) => !all.some((file) => file.startsWith(path)));
  if (unknown) {
    console.error(`There is no test at ${unknown}. Give files or folders of test/, or --quick.`);
    process.exit(2);
  }
  return all.filter((file) => paths.length === 0 || paths.some((path) => file.startsWith(path)));
}

const totals = { passing: 0, failing: 0, pending: 0 };
const failures = [];
const secondsSince = (startMs) => Math.round((performance.now() - startMs) / 1000);

async function run(file) {
  const startMs = performance.now();
  const hooks = uses(file, SOUND_SERVER) ? ['--require', 'test/support/stolen.js'] : [];
  const child = spawn(process.execPath, [mocha, '--no-color', ...hooks, file], { stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (output += text));
  const [code, signal] = await once(child, 'close');
  const [listing, summary = ''] = output.split(/^(?= {2}\d+ passing \()/m);
  const count = (outcome) => Number(new RegExp(`^ {2}(\\d+) ${outcome}`, 'm').exec(summary)?.[1] ?? 0);
  const failed = code !== 0 || count('passing') + count('pending') === 0;
  totals.passing += count('passing');
  totals.pending += count('pending');
  totals.failing += Math.max(count('failing'), Number(failed));
  console.log(`${file} (${secondsSince(startMs)} s)\n${listing.replace(/^\n+/, '').trimEnd()}\n`);
  const details = summary.replace(/^ {2}\d+ (passing|pending|failing).*\n/gm, '').trim() || listing.trim();
  if (failed) failures.push(`${file} failed (${signal ?? `status ${code}`}):\n\n  ${details}\n`);
}

/** Each runner takes from the first of its queues that has a file left. */
function runAll(runners) {
  const next = (queues) => queues.find((queue) => queue.length > 0)?.shift();
  return Promise.all(
    runners.map(async (queues) => {
      for (let file = next(queues); file; file = next(queues)) await run(file);
    }),
  );
}

const startMs = performance.now();
const [alone, waiting, computing] = [[], [], []];
for (const file of chooseFiles(process.argv.slice(2))) {
  (GREEDY.test(file) || uses(file, SOUND_SERVER) ? alone : uses(file, OTHER_PROGRAM) ? waiting : computing).push(file);
}
// A file that drives Node-RED or a browser waits for about half its time, so those get a runner more than their share.
const cores = Math.min(availableParallelism(), 8);
const forComputing = Math.ceil(cores / 2);
const runners = Array.from({ length: cores }, (_, n) =>
  n < forComputing ? [computing, waiting] : [waiting, computing],
);
await runAll([...runners, [waiting]]);
await runAll([[alone]]);

for (const failure of failures) console.log(failure);
console.log(`  ${totals.passing} passing (${secondsSince(startMs)} s)\n  ${totals.failing} failing`);
if (totals.pending > 0) console.log(`  ${totals.pending} pending${process.env.CI ? ', and CI may skip none' : ''}`);
process.exitCode = totals.failing > 0 || (process.env.CI && totals.pending > 0) ? 1 : 0;
