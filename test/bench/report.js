function percentile(values, share) {
  const sorted = Float64Array.from(values).sort();
  return sorted[Math.min(sorted.length - 1, Math.floor(share * sorted.length))];
}

const median = (values) => percentile(values, 0.5);

/** Prints a figure beside its bar, `{ atLeast }` or `{ atMost }`. A miss makes the benchmark exit non-zero. */
function check(what, value, unit, { atLeast = -Infinity, atMost = Infinity } = {}) {
  const met = value >= atLeast && value <= atMost;
  const bar = atLeast > -Infinity ? `at least ${atLeast}` : atMost < Infinity ? `at most ${atMost}` : '';
  const figure = `${Number.isInteger(value) ? value : value.toFixed(2)} ${unit}`;
  console.log(`${what.padEnd(62)} ${figure.padEnd(14)} ${bar && `${met ? 'ok' : 'MISSED'} (${bar})`}`.trimEnd());
  if (!met) process.exitCode = 1;
}

module.exports = { percentile, median, check };
