// The render thread's way to a dataset: prepared on another thread, once however many units use it.
import { stat } from 'node:fs/promises';
import { runJob } from '../io/jobs';
import { SharedCache, type Lease } from '../io/shared-cache';
import { parseConfig } from '../parameters';
import { table, type DatasetValues } from '../tables/dataset';
import type { Dataset } from './dataset';
import { filesOf } from './formats';
import type { run } from './prepare';

const cache = new SharedCache<Dataset>();

/** Changes when one of the set's files does. Why a file cannot be read is for the job to say. */
export async function stampOf(path: string): Promise<string> {
  const stampOfFile = (file: string): Promise<string> =>
    stat(file).then(({ size, mtimeMs, ctimeMs }) => `${size} ${mtimeMs} ${ctimeMs}`, String);
  return (
    await filesOf(path).then(
      (files) => Promise.all(files.map(stampOfFile)),
      (): string[] => [],
    )
  ).join();
}

/** Values left out take their defaults, so `{}` is the bundled KEMAR. */
export function acquireDataset(
  given: Partial<DatasetValues>,
  rateHz: number,
  onProgress?: (share: number) => void,
): Lease<Dataset> {
  const input = { values: parseConfig(table, given), rateHz };
  let released = false;
  let lease: Lease<Dataset> | undefined;
  const ready = stampOf(input.values.file).then((stamp) => {
    if (released) throw new Error('The dataset was let go before it began to load.');
    lease = cache.acquire(
      JSON.stringify([input, stamp]),
      (_arena, report) =>
        runJob<typeof run>(require.resolve('./prepare'), input, { lane: 'datasets', onProgress: report }),
      onProgress,
    );
    return lease.ready;
  });
  // Whoever has let go need not be waiting for the outcome.
  ready.catch(() => {});
  return {
    ready,
    release() {
      released = true;
      lease?.release();
    },
  };
}
