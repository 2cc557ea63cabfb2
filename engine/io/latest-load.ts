/** Runs one load at a time. Of those that are asked for meanwhile, only the last is run, and only its outcome counts. */
export class LatestLoad<T> {
  private wanted: (() => Promise<T>) | null = null;
  private running: Promise<void> | null = null;

  constructor(
    private readonly loaded: (result: T) => void,
    private readonly failed: (error: unknown) => void,
  ) {}

  get busy(): boolean {
    return this.wanted !== null;
  }

  /** Resolves once the outcome has been handed on. */
  start(load: () => Promise<T>): Promise<void> {
    this.wanted = load;
    return (this.running ??= this.drain());
  }

  cancel(): void {
    this.wanted = null;
  }

  private async drain(): Promise<void> {
    for (let load = this.wanted; load; load = this.wanted) {
      const [outcome] = await Promise.allSettled([load()]);
      if (load !== this.wanted) continue;
      this.wanted = this.running = null;
      return outcome.status === 'fulfilled' ? this.loaded(outcome.value) : this.failed(outcome.reason);
    }
    this.running = null;
  }
}
