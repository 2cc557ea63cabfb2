/** Lets one async routine sleep until a condition holds. Its owner calls `check` at each tick. */
export class Waiter {
  private waiting: { untilMs: number; condition: () => boolean; resume: () => void } | null = null;

  /** Also resolves when the time is up. */
  until(condition: () => boolean, timeoutMs = Infinity): Promise<void> {
    return new Promise((resume) => (this.waiting = { untilMs: performance.now() + timeoutMs, condition, resume }));
  }

  check(): void {
    const { waiting } = this;
    if (!waiting || !(waiting.condition() || performance.now() > waiting.untilMs)) return;
    this.waiting = null;
    waiting.resume();
  }
}
