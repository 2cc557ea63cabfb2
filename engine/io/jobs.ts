// Runs slow work on worker threads, so that it never holds up rendering.
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { Arena, Floats } from '../dsp/heap';
import { Fault, faultOf, reportOf, type FaultReport } from '../fault';

/** What a job may ask of the render thread. */
export interface JobTools {
  /** From 0 to 1. Cheap to call often. */
  progress(share: number): void;
  /** Floats in the render thread's heap, not zeroed, taken from the arena that the job was started with. */
  reserve(count: number): Promise<Floats>;
}

/** A module that exports `run` is a job. Its input and result are cloned; shared buffers are not copied. */
export type Job<Input, Result> = (input: Input, tools: JobTools) => Result | Promise<Result>;

export interface JobOptions {
  /** Jobs of one lane take turns on one thread. */
  lane: string;
  arena?: Arena;
  onProgress?: (share: number) => void;
}

export type ToWorker =
  | { kind: 'run'; module: string; input: unknown }
  | { kind: 'reserved'; floats: Floats }
  | { kind: 'refused'; fault: FaultReport };

export type FromWorker =
  | { kind: 'progress'; share: number }
  | { kind: 'reserve'; count: number }
  | { kind: 'done'; result: unknown }
  | { kind: 'failed'; fault: FaultReport };

/** An idle thread ends after this long, which gives back the memory of the decoders that it loaded. */
const IDLE_MS = 2000;

class Lane {
  private worker: Worker | null = null;
  private queue: Promise<unknown> = Promise.resolve();
  private idleTimer: NodeJS.Timeout | undefined;

  run(module: string, input: unknown, options: JobOptions): Promise<unknown> {
    const result = this.queue.then(() => this.start(module, input, options));
    this.queue = result.then(
      () => this.rest(),
      () => this.rest(),
    );
    return result;
  }

  private start(module: string, input: unknown, { arena, onProgress }: JobOptions): Promise<unknown> {
    clearTimeout(this.idleTimer);
    const worker = (this.worker ??= new Worker(join(__dirname, 'job-worker.js'), {
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 3 },
    }));
    const post = (message: ToWorker): void => worker.postMessage(message);
    const reserve = (count: number): void => {
      try {
        if (!arena) throw new Error(`The job ${module} was started without an arena.`);
        post({ kind: 'reserved', floats: arena.reserve(count) });
      } catch (error) {
        post({ kind: 'refused', fault: reportOf(error) });
      }
    };
    return new Promise((resolve, reject) => {
      const lost = (cause: unknown): void => {
        this.worker = null;
        reject(new Fault('loading failed', `Loading stopped (${reportOf(cause).message}). Check the file.`));
      };
      worker.on('error', lost).on('exit', (code) => lost(`its thread ended with code ${code}`));
      worker.on('message', (message: FromWorker) => {
        if (message.kind === 'progress') onProgress?.(message.share);
        else if (message.kind === 'reserve') reserve(message.count);
        else if (message.kind === 'done') resolve(message.result);
        else reject(faultOf(message.fault));
      });
      worker.ref();
      post({ kind: 'run', module, input });
    });
  }

  private rest(): void {
    const { worker } = this;
    if (!worker) return;
    for (const event of ['message', 'error', 'exit']) worker.removeAllListeners(event);
    worker.on('error', () => (this.worker = null)).unref();
    this.idleTimer = setTimeout(() => {
      this.worker = null;
      void worker.terminate();
    }, IDLE_MS).unref();
  }
}

const lanes = new Map<string, Lane>();

/** Runs the `run` export of a module, given as `require.resolve` names it. Faults arrive as Faults. */
export function runJob<J extends Job<never, unknown>>(
  module: string,
  input: Parameters<J>[0],
  options: JobOptions,
): Promise<Awaited<ReturnType<J>>> {
  const lane = lanes.get(options.lane) ?? new Lane();
  lanes.set(options.lane, lane);
  return lane.run(module, input, options) as Promise<Awaited<ReturnType<J>>>;
}
