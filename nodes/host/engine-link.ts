import type { FaultReport } from '../../engine/fault';
import type { FromEngine, ToEngine } from '../../engine/protocol';
import { EngineProcess } from './engine-process';

/** How the patch reaches a running engine. */
export interface EngineLink {
  send(message: ToEngine): void;
  stop(): void;
}

export interface EngineListener {
  message(message: FromEngine): void;
  /** The engine has died, and will be started again. */
  lost(fault: FaultReport): void;
  /** A new engine is up after a loss, and knows nothing yet. */
  restarted(): void;
}

type Connect = (listener: EngineListener) => EngineLink;

let connect: Connect = (listener) => new EngineProcess(listener);

export function startEngine(listener: EngineListener): EngineLink {
  return connect(listener);
}

/** Lets the command line put an offline engine in the place of the process. */
export function replaceEngine(replacement: Connect): void {
  connect = replacement;
}
