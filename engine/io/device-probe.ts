// Lists devices from a child process, because drivers block, crash and write to the terminal when they are asked.
import { fork, type ChildProcess } from 'node:child_process';
import { Fault, faultOf, type FaultReport } from '../fault';
import type { ApiName, Device } from '../tables/device';
import { APIS } from './audify';

export interface ProbeAnswer {
  /** Null when audify was built without the API. */
  devices: Device[] | null;
  fault?: FaultReport;
  /** The process has grown, and should be replaced. */
  spent: boolean;
}

const TIMEOUT_MS = 8000;

/** The child stays until `close`, since starting one costs far more than asking it again. */
export class DeviceProbe {
  private child: ChildProcess | null = null;

  /** One question at a time. Null when audify was built without the API. Rejects with a Fault. */
  async list(api: ApiName): Promise<Device[] | null> {
    const answer = await this.ask(api);
    if (!answer || answer.spent) this.close();
    if (!answer) throw new Fault('no answer', `${APIS[api].label} did not list its devices. Restart it.`);
    if (answer.fault) throw faultOf(answer.fault);
    return answer.devices;
  }

  close(): void {
    this.child?.kill('SIGKILL');
    this.child = null;
  }

  private ask(api: ApiName): Promise<ProbeAnswer | null> {
    if (!this.child?.connected) {
      const stdio = ['ignore', 'ignore', 'ignore', 'ipc'] as const;
      this.child = fork(require.resolve('./device-probe-child'), { stdio: [...stdio], execArgv: [] });
      // A child that cannot start or be reached ends as one that does not answer.
      this.child.on('error', () => {});
    }
    const { child } = this;
    return new Promise((resolve) => {
      const settle = (answer: ProbeAnswer | null): void => {
        clearTimeout(timer);
        child.off('message', settle).off('exit', giveUp);
        resolve(answer);
      };
      const giveUp = (): void => settle(null);
      const timer = setTimeout(giveUp, TIMEOUT_MS);
      child.on('message', settle).on('exit', giveUp).send(api);
    });
  }
}
