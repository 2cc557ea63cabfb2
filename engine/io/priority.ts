import { execFile } from 'node:child_process';
import { availableParallelism, getPriority, setPriority } from 'node:os';

/** The niceness that sound servers give themselves. */
const NICENESS = -11;

/** Puts the calling thread ahead of ordinary programs, as far as the user may. Refused, it runs as any program does. */
export function raisePriority(): void {
  try {
    if (getPriority() > NICENESS) setPriority(NICENESS);
  } catch {
    // An ordinary user may not.
  }
  // Niceness still leaves a thread waiting out another's time slice. Real-time scheduling does not, but Node.js cannot
  // ask for it. It is the lowest such priority, new threads do not inherit it, and a lone core is left to share.
  if (process.platform !== 'linux' || availableParallelism() < 2) return;
  execFile('chrt', ['--rr', '--reset-on-fork', '--pid', '1', String(process.pid)], () => {});
}
