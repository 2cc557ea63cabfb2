import { execFile } from 'node:child_process';
import { readdir, readFile } from 'node:fs/promises';
import { availableParallelism, getPriority, setPriority } from 'node:os';

/** The niceness that sound servers give themselves. */
const NICENESS = -11;

/**
 * Niceness still leaves a thread waiting out another's time slice. Real-time scheduling does not, but Node.js cannot
 * ask for it. This is the lowest such priority, new threads do not inherit it, and a lone core is left to share.
 */
function scheduleInRealTime(threadId: string): void {
  if (availableParallelism() > 1) execFile('chrt', ['--rr', '--reset-on-fork', '--pid', '1', threadId], () => {});
}

/** Puts the calling thread ahead of ordinary programs, as far as the user may. Refused, it runs as any program does. */
export function raisePriority(): void {
  try {
    if (getPriority() > NICENESS) setPriority(NICENESS);
  } catch {
    // An ordinary user may not.
  }
  if (process.platform === 'linux') scheduleInRealTime(String(process.pid));
}

/** Every period passes through a thread of PulseAudio's client library, which asks for no priority of its own. */
export async function raisePulseThreads(): Promise<void> {
  for (const threadId of await readdir('/proc/self/task').catch(() => [])) {
    const name = await readFile(`/proc/self/task/${threadId}/comm`, 'utf8').catch(() => '');
    if (name.trim() === 'threaded-ml') scheduleInRealTime(threadId);
  }
}
