const { Rig } = require('../support/rig');
const { impulse } = require('../support/signals');

/** A source in a room, heard at `out`, with its direct sound at `dry`. `shared` goes to the spatialiser and the room. */
function roomPatch(room, { feed = impulse, shared = {}, direct = {}, others = {} } = {}) {
  const from = ['source', ...Object.keys(others)];
  return {
    source: { feed },
    ...others,
    direct: { type: 'minphase', from, nearField: false, air: false, ...shared, ...direct },
    room: { type: 'room', from, ...shared, ...room },
    dry: { type: 'output', from: ['direct'] },
    out: { type: 'output', from: ['room'] },
  };
}

const custom = ([length, width, height], rt60Low, rt60High = rt60Low) => ({
  room: 'custom',
  ...{ length, width, height, rt60Low, rt60High },
});

/** Keeps the bundled dataset and its filters loaded through a suite, which would otherwise design them for each test. */
function keepFiltersLoaded() {
  let rig;
  before(() => (rig = new Rig(roomPatch({}))).render(0.01));
  after(() => rig.close());
}

module.exports = { roomPatch, custom, keepFiltersLoaded };
