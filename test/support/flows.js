/** A sound that a minimum-phase spatialiser places, an output, and a scope whose messages reach the Debug node `log`. */
function measuredFlow(source = { signal: 'pink' }, place = {}) {
  return [
    { id: 'sound', type: 'hrtf-source', name: 'Bird', ...source, wires: [['place']] },
    { id: 'place', type: 'hrtf-minphase', ...place, wires: [['out', 'scope']] },
    { id: 'out', type: 'hrtf-output', card: false, wires: [[]] },
    { id: 'scope', type: 'hrtf-scope', interval: 100, wires: [['log']] },
    { id: 'log', type: 'debug', active: false, wires: [] },
  ];
}

/** Waits for a new measurement of `measuredFlow` whose ITD is in a range. */
function untilItd(nodeRed, lowMs, highMs) {
  const seen = nodeRed.messages('log').length;
  const fits = ({ payload }) => payload.itdMs !== null && payload.itdMs >= lowMs && payload.itdMs <= highMs;
  return nodeRed.until(`an ITD from ${lowMs} to ${highMs} ms`, () => nodeRed.messages('log').slice(seen).find(fits));
}

module.exports = { measuredFlow, untilItd };
