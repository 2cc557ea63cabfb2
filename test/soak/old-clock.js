const { check } = require('../bench/report');
const { BLOCK, Rig } = require('../support/rig');
const { db, peak, rms } = require('../support/signals');

const DAYS = 400;
const PATCH = {
  tone: { type: 'source', signal: 'tone', frequency: 997 },
  orbit: { type: 'trajectory', shape: 'orbit', period: 4 },
  ears: { type: 'minphase', from: ['tone', 'orbit'] },
  out: { type: 'output', from: ['ears'] },
};

/** The patch on a clock that starts at `ageS`, with the tone and the orbit already that far along. */
async function renderAged(ageS) {
  const rig = new Rig({});
  rig.graph.block = (ageS * rig.rateHz) / BLOCK;
  rig.deploy(PATCH);
  await rig.graph.loaded();
  for (const id of ['tone', 'orbit']) rig.send(id, { seek: ageS });
  const sound = await rig.render(4);
  await rig.close();
  return sound;
}

/** 400 days are a whole number of the tone's cycles and of the orbit's turns, so both renders should be the same. */
async function checkOldClock() {
  const young = await renderAged(0);
  const old = await renderAged(DAYS * 86400);
  const error = old.left.map((sample, n) => sample - young.left[n]);
  const errorDb = Math.max(-200, db(peak(error) / rms(young.left)));
  check(`a circling tone on a clock started at ${DAYS} days, error`, errorDb, 'dB', { atMost: -100 });
}

module.exports = { checkOldClock };
