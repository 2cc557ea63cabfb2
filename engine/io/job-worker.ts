// The thread that `jobs.ts` runs jobs on.
import { createRequire } from 'node:module';
import { setPriority } from 'node:os';
import { parentPort } from 'node:worker_threads';
import type { Floats } from '../dsp/heap';
import { faultOf, reportOf } from '../fault';
import type { FromWorker, Job, JobTools, ToWorker } from './jobs';

const PROGRESS_STEP = 0.05;
const load = createRequire(__filename);
const post = (message: FromWorker): void => parentPort?.postMessage(message);
const reservations: { resolve: (floats: Floats) => void; reject: (error: Error) => void }[] = [];

// On Linux a priority belongs to one thread, and this one has inherited the render thread's.
if (process.platform === 'linux') {
  try {
    setPriority(0);
  } catch {
    // The process already runs below the normal priority.
  }
}

async function run(module: string, input: unknown): Promise<void> {
  let reported = 0;
  const tools: JobTools = {
    progress(share) {
      if (share >= reported + PROGRESS_STEP) post({ kind: 'progress', share: (reported = share) });
    },
    reserve: (count) =>
      new Promise((resolve, reject) => {
        reservations.push({ resolve, reject });
        post({ kind: 'reserve', count });
      }),
  };
  try {
    post({ kind: 'done', result: await (load(module) as { run: Job<unknown, unknown> }).run(input, tools) });
  } catch (error) {
    post({ kind: 'failed', fault: reportOf(error) });
  }
}

parentPort?.on('message', (message: ToWorker) => {
  if (message.kind === 'run') void run(message.module, message.input);
  else if (message.kind === 'reserved') reservations.shift()?.resolve(message.floats);
  else reservations.shift()?.reject(faultOf(message.fault));
});
