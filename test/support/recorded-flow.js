const { existsSync, statSync } = require('node:fs');
const { join } = require('node:path');
const { scratch } = require('./cleanup');
const { until } = require('./wait');
const { readWav } = require('./wav');

/** An output node that records, off the card, and what it has recorded. */
function recordingOutput(id, more = {}) {
  const record = join(scratch(), `${id}.wav`);
  const seconds = () => (existsSync(record) ? statSync(record).size / 8 / 48000 : 0);
  return {
    node: { id, type: 'hrtf-output', card: false, record, wires: [[]], ...more },
    /** Waits for this much more to be on disk, and returns the whole recording. */
    async after(moreS) {
      const wantedS = seconds() + moreS;
      await until(`${id} to record`, () => seconds() > wantedS + 0.01);
      return readWav(record);
    },
  };
}

module.exports = { recordingOutput };
