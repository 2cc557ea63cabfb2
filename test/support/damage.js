const fc = require('fast-check');

/** An arbitrary: one of the texts, with a few stretches replaced by punctuation, odd characters or the given words. */
function damaged(texts, words) {
  const piece = fc.oneof(
    fc.constantFrom(...',;\t\n "#:.-°[]{}e09\0', ...words),
    fc.string({ unit: 'binary', maxLength: 2 }),
  );
  const splice = (text, [at, cut, inserted]) =>
    text.slice(0, at % text.length) + inserted + text.slice((at % text.length) + cut);
  return fc
    .tuple(fc.constantFrom(...texts), fc.array(fc.tuple(fc.nat(1000), fc.nat(6), piece), { maxLength: 4 }))
    .map(([text, edits]) => edits.reduce(splice, text));
}

/** Seeded and quick, unless FUZZ_SEED and FUZZ_RUNS ask for a longer search. */
const fuzzOptions = (runs) => ({
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: Number(process.env.FUZZ_RUNS ?? runs),
});

module.exports = { damaged, fuzzOptions };
