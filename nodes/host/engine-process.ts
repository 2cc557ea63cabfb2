import { fork, type ChildProcess } from 'node:child_process';
import type { FromEngine, ToEngine } from '../../engine/protocol';
import type { EngineLink, EngineListener } from './engine-link';

const RESTART_MS = 200;

/** The engine as a supervised child process. */
export class EngineProcess implements EngineLink {
  private child: ChildProcess;
  private stopped = false;

  constructor(private readonly listener: EngineListener) {
    this.child = this.spawn();
  }

  send(message: ToEngine): void {
    if (this.child.connected) this.child.send(message, () => {});
  }

  stop(): void {
    this.stopped = true;
    this.send({ kind: 'stop' });
  }

  private spawn(): ChildProcess {
    const child = fork(require.resolve('../../engine/process'), { serialization: 'advanced', execArgv: [] });
    child.on('message', (message: FromEngine) => this.stopped || this.listener.message(message));
    child.on('exit', (code, signal) => {
      if (this.stopped) return;
      this.listener.lost({ summary: 'engine restarting', message: `The audio engine ended (${signal ?? code}).` });
      setTimeout(() => {
        if (this.stopped) return;
        this.child = this.spawn();
        this.listener.restarted();
      }, RESTART_MS);
    });
    return child;
  }
}
