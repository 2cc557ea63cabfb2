// `binaural render` of 32 looped noise files that circle at 90°/s, beside Csound on the same files and the same HRTFs.
// Cost is the processor time of the whole command, all its threads and the writing of its file included: a long render
// less a short one, per source and 128-frame block. A shared machine's speed changes by half from second to second, so
// the two run at the same time, on one core.
const assert = require('node:assert/strict');
const { execFile } = require('node:child_process');
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { promisify } = require('node:util');
const { cleanUp, scratch } = require('../support/cleanup');
const { csoundData, ROOT } = require('../support/needs');
const { noise, rms, samplesOf, slice } = require('../support/signals');
const { readWav, writeWav } = require('../support/wav');
const { csoundCommand } = require('./peers');
const { check } = require('./report');

const SOURCES = 32;
const FILE_S = 4;
const RUNS = 5;
const BARS = { truncate: 10, minphase: 10, functional: 5 };
/** Of audio. At the bar, both take about as long. */
const SECONDS = { ours: () => [20, 320], csound: (method) => [50, 350].map((seconds) => seconds / BARS[method]) };
const [CORE] = /(?<=Cpus_allowed_list:\s+)\d+/.exec(readFileSync('/proc/self/status', 'utf8'));

const folder = scratch();
const files = Array.from({ length: SOURCES }, (_, k) =>
  writeWav(join(folder, `${k}.wav`), [samplesOf(noise(k + 1, 0.02), FILE_S * 48000)], 48000, { bits: 16 }),
);

const COMMANDS = {
  ours: (method, seconds, output) => [
    ...[process.execPath, join(ROOT, 'dist/cli/main.js'), 'render', ...files, '-o', output, '--method', method],
    ...['--dataset', csoundData(48000), '--raw', '--loop', '--duration', seconds, '--orbit', 90, '--elevation', 5],
    ...['--azimuth', files.map((_, k) => (360 * k) / SOURCES).join()],
  ],
  csound: (method, seconds, output) => csoundCommand(method, files, seconds, output),
};

async function processorS(who, method, seconds) {
  const output = join(folder, `${who}.wav`);
  const command = ['taskset', '-c', CORE, ...COMMANDS[who](method, seconds, output)].map(String);
  const timed = ['-c', 'TIMEFORMAT="%U %S"; { time "$@" &>/dev/null; } 2>&1', 'bash', ...command];
  const { stdout } = await promisify(execFile)('bash', timed, { env: { ...process.env, LC_ALL: 'C' } });
  const [user, system] = stdout.split(' ');
  return Number(user) + Number(system);
}

async function costsUs(method) {
  const contenders = Object.keys(COMMANDS).map((who) => ({ who, seconds: SECONDS[who](method) }));
  const race = (length) => Promise.all(contenders.map(({ who, seconds }) => processorS(who, method, seconds[length])));
  const shortCostsS = await race(0);
  for (const { who, seconds } of contenders) {
    const { left } = slice(readWav(join(folder, `${who}.wav`)), seconds[0] - 0.5);
    assert.ok(rms(left) > 0.005, `${who} must still sound after the first loop`);
  }
  const longCostsS = await race(1);
  return contenders.map(
    ({ seconds: [shortS, longS] }, n) => (1e6 * (longCostsS[n] - shortCostsS[n])) / ((longS - shortS) * 375 * SOURCES),
  );
}

async function compare(method) {
  const runs = [];
  while (runs.length < RUNS) runs.push(await costsUs(method));
  const column = (figure) => runs.map(([ours, csound]) => figure(ours, csound));
  const [ours, csound, times] = [(ours) => ours, (_, csound) => csound, (ours, csound) => csound / ours].map(column);
  check(`${method}: binaural render`, ours, 'µs');
  check(`${method}: Csound`, csound, 'µs');
  check(`${method}: times as fast as Csound`, times, '×', { atLeast: BARS[method] });
}

async function main() {
  for (const method of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BARS)) await compare(method);
}

main().finally(cleanUp);
