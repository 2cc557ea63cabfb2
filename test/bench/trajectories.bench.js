// Loading keyframes at the usual size and at ten times it, and what each shape costs to play.
const { spawnSync } = require('node:child_process');
const { writeFileSync } = require('node:fs');
const { Session } = require('node:inspector/promises');
const { join } = require('node:path');
const { cleanUp, scratch } = require('../support/cleanup');
const { Rig } = require('../support/rig');
const { check, median } = require('./report');

/** Ten minutes of motion capture at 60 frames a second. */
const USUAL_KEYFRAMES = 36_000;
const BLOCKS = 200_000;

const rowsOf = (count) =>
  Array.from({ length: count }, (_, n) =>
    [n / 60, 180 * Math.sin(n / 99), 40 * Math.sin(n / 47), 2].map((value) => Number(value.toFixed(4))),
  );
const FORMATS = {
  CSV: (rows) => `time,azimuth,elevation,distance\n${rows.join('\n')}`,
  JSON: (rows) =>
    JSON.stringify(rows.map(([time, azimuth, elevation, distance]) => ({ time, azimuth, elevation, distance }))),
};

async function loaded(config) {
  const rig = new Rig({ path: { type: 'trajectory', ...config } });
  await rig.graph.loaded();
  if (rig.faults('path').length > 0) throw new Error(rig.faults('path')[0]);
  return rig;
}

/** Runs in a process of its own, so that the peak memory is this load's. */
async function printLoad(file) {
  const [startMs, startBytes] = [performance.now(), process.memoryUsage.rss()];
  await loaded({ shape: 'keyframes', file });
  console.log(
    JSON.stringify([performance.now() - startMs, process.resourceUsage().maxRSS / 1024 - startBytes / 2 ** 20]),
  );
}

function measureLoading() {
  for (const [format, write] of Object.entries(FORMATS)) {
    for (const count of [USUAL_KEYFRAMES, 10 * USUAL_KEYFRAMES]) {
      const file = join(scratch(), 'path.txt');
      writeFileSync(file, write(rowsOf(count)));
      // By way of a shell: a process that is forked from this one would start with this one's peak.
      const { stdout } = spawnSync('sh', ['-c', '"$@"; true', 'sh', process.execPath, __filename, file], {
        stdio: [0, 'pipe', 2],
      });
      const [timeMs, megabytes] = JSON.parse(stdout);
      check(`${count} keyframes of ${format}: time to load`, Math.round(timeMs), 'ms', { atMost: 3000 });
      check(`${count} keyframes of ${format}: peak memory added`, Math.round(megabytes), 'MB', { atMost: 300 });
    }
  }
}

/** The bytes that the product's own functions allocate during some work, garbage included. */
async function allocatedBytes(work) {
  const session = new Session();
  session.connect();
  await session.post('HeapProfiler.startSampling', { samplingInterval: 512, includeObjectsCollectedByMinorGC: true });
  work();
  const { profile } = await session.post('HeapProfiler.stopSampling');
  session.disconnect();
  const sum = ({ callFrame, selfSize, children }) =>
    children.reduce((bytes, child) => bytes + sum(child), /dist|bench/.test(callFrame.url) ? selfSize : 0);
  return sum(profile.head);
}

function renderBlocks({ graph }, blocks) {
  const unit = graph.unit('path');
  for (let block = 0; block < blocks; block++, graph.block++) unit.render();
}

async function measurePlaying() {
  const keyframes = FORMATS.CSV(rowsOf(USUAL_KEYFRAMES));
  const shapes = {
    orbit: {},
    'orbit on the wall clock': { clock: 'wall' },
    line: { shape: 'line', distance: 2 },
    'random walk': { shape: 'walk', period: 0.1 },
    'spline through 60 keyframes a second': { shape: 'keyframes', keyframes, interpolation: 'spline' },
  };
  for (const [name, config] of Object.entries(shapes)) {
    const rig = await loaded(config);
    const timesNs = Array.from({ length: 9 }, () => {
      const startMs = performance.now();
      renderBlocks(rig, BLOCKS);
      return (1e6 * (performance.now() - startMs)) / BLOCKS;
    });
    check(`${name}: one block`, median(timesNs), 'ns');
    const bytes = await allocatedBytes(() => renderBlocks(rig, BLOCKS));
    check(`${name}: allocated in one block`, bytes / BLOCKS, 'bytes', { atMost: 0.5 });
  }
}

async function main() {
  if (process.argv[2]) return printLoad(process.argv[2]);
  measureLoading();
  await measurePlaying();
  await cleanUp();
}

void main();
