// One noise source circles the listener at 90°/s and 2 m, in a room of 10 × 10 × 3 m, at 48 kHz.
// Both sides render the direct sound, every image in three dimensions through the HRTFs, and a binaural tail.
// Cost is processor time per 128-frame block, less the time taken to start.
const { spawnSync } = require('node:child_process');
const { existsSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { scratch, cleanUp } = require('../support/cleanup');
const { csoundData, which } = require('../support/needs');
const { Rig } = require('../support/rig');
const { rms } = require('../support/signals');
const { rawDataset } = require('../support/spatial');
const { check, median } = require('./report');

const BLOCKS_PER_S = 48000 / 128;
const RUNS = 3;
const IMAGES = [0, 6, 24, 62, 128];
/** Of audio, for each order, so that each takes about as long. */
const SECONDS = [16, 6, 2, 1, 1];
const CSOUND_SET = rawDataset(csoundData(48000));

function csoundMs(order, seconds) {
  const files = `"${csoundData(48000, 'left')}", "${csoundData(48000, 'right')}"`;
  const file = join(scratch(), 'room.csd');
  writeFileSync(
    file,
    `<CsoundSynthesizer>\n<CsInstruments>
sr = 48000
ksmps = 128
nchnls = 2
0dbfs = 1
instr 1
  aNoise rand 0.1
  kAngle = timeinsts() * $M_PI / 2
  aL, aR, iLow, iHigh, iPath hrtfearly aNoise, 5 + 2 * cos(kAngle), 5 + 2 * sin(kAngle), 1.2, 5, 5, 1.2, ${files}, 1, 8, sr, ${order}, 1
  aTailL, aTailR, iDelay hrtfreverb aNoise, iLow, iHigh, ${files}, sr, iPath, ${order}
  outs aL + aTailL, aR + aTailR
endin
</CsInstruments>\n<CsScore>\ni 1 0 ${seconds}\n</CsScore>\n</CsoundSynthesizer>\n`,
  );
  const { status, stderr } = spawnSync('csound', ['--nosound', '--nodisplays', file], { encoding: 'utf8' });
  const cpuS = /end of performance:.*CPU: ([\d.]+)s/.exec(stderr)?.[1];
  if (status !== 0 || !cpuS) throw new Error(`Csound failed: ${stderr}`);
  return 1000 * cpuS;
}

const csoundUs = (order) =>
  (1000 * (csoundMs(order, SECONDS[order] + 0.5) - csoundMs(order, 0.5))) / (SECONDS[order] * BLOCKS_PER_S);

function patchOf({ order, set = {}, sources = 1, autoplay = true }) {
  const patch = { set: { type: 'dataset', ...set }, out: { type: 'output', from: [] } };
  for (let index = 0; index < sources; index++) {
    const [source, path, direct, room] = ['source', 'path', 'direct', 'room'].map((name) => name + index);
    const from = [source, path, 'set'];
    patch[source] = { type: 'source', signal: 'white', autoplay };
    patch[path] = { type: 'trajectory', azimuth: 45 * index, distance: 2, period: 4 };
    patch[direct] = { type: 'minphase', from };
    patch[room] = { type: 'room', from, room: 'medium', order };
    patch.out.from.push(direct, room);
  }
  return patch;
}

async function warmRig(settings) {
  const rig = new Rig(patchOf(settings));
  const sounding = rms((await rig.render(4)).left) > 1e-3;
  if (sounding !== (settings.autoplay ?? true)) throw new Error(`The patch is wrong: ${JSON.stringify(rig.reports)}`);
  return rig;
}

function engineUs({ graph }, seconds) {
  const start = process.cpuUsage();
  for (let block = 0; block < seconds * BLOCKS_PER_S; block++) graph.render();
  const { user, system } = process.cpuUsage(start);
  return (user + system) / (seconds * BLOCKS_PER_S);
}

async function compare(order) {
  const rigs = [await warmRig({ order, set: CSOUND_SET }), await warmRig({ order })];
  const runs = Array.from({ length: RUNS }, () => [
    csoundUs(order),
    ...rigs.map((rig) => engineUs(rig, SECONDS[order])),
  ]);
  const [csound, sameData, bundled] = [0, 1, 2].map((column) => median(runs.map((run) => run[column])));
  console.log(`order ${order}: direct sound, ${IMAGES[order]} images and a tail`);
  check('  Csound hrtfearly + hrtfreverb', csound, 'µs');
  check('  hrtf-minphase + hrtf-room, same data', sameData, 'µs');
  check('  hrtf-minphase + hrtf-room, bundled dataset', bundled, 'µs');
  check('  against Csound, same data', csound / sameData, 'times', { atLeast: 2 });
  check('  against Csound, bundled dataset', csound / bundled, 'times', { atLeast: 2 });
  return rigs;
}

async function alone(what, settings) {
  const rig = await warmRig(settings);
  check(what, median(Array.from({ length: RUNS }, () => engineUs(rig, 2))) / settings.sources, 'µs');
  return rig;
}

async function main() {
  if (!which('csound') || !existsSync(CSOUND_SET.file)) throw new Error('This needs csound and csound-data.');
  // All stay open to the end, so that their filters are designed once.
  const rigs = [];
  for (const order of IMAGES.keys()) rigs.push(...(await compare(order)));
  rigs.push(await alone('each of 8 sources at order 0, sharing a tail', { order: 0, sources: 8 }));
  rigs.push(await alone('each of 8 sources at order 2, sharing a tail', { order: 2, sources: 8 }));
  rigs.push(await alone('each of 8 silent sources at order 4', { order: 4, sources: 8, autoplay: false }));
  await Promise.all(rigs.map((rig) => rig.close()));
}

main().finally(cleanUp);
