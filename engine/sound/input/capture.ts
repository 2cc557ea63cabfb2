// One input device, read by a child process and shared by every source that listens to it.
import { fork, type ChildProcess } from 'node:child_process';
import { quote, type FaultReport } from '../../fault';
import type { ApiName } from '../../tables/device';
import type { Chunk } from '../chunks';
import { Deinterleaver, ENCODINGS } from '../formats/pcm';
import { repair } from '../samples';

export interface CaptureRequest {
  /** In the order to try them. */
  apis: ApiName[];
  /** Empty for the default input. */
  name: string;
  rateHz: number;
}

export interface Opened {
  kind: 'opened';
  api: ApiName;
  name: string;
  rateHz: number;
  channelCount: number;
}

export type CaptureState = { kind: 'opening' } | Opened | { kind: 'absent'; fault: FaultReport };
export type FromCapture = Exclude<CaptureState, { kind: 'opening' }> | { kind: 'samples'; samples: Uint8Array };

export interface CaptureListener {
  changed(state: CaptureState): void;
  heard(chunk: Chunk): void;
}

const WATCH_MS = 500;
/** How many looks in a row may find that the child has said nothing: once samples have come, and before. */
const QUIET_LOOKS = { flowing: 3, starting: 20 };
/** Left to itself, PulseAudio delivers two seconds at a time. */
const PULSE_LATENCY_MS = 10;

const captures = new Map<string, Capture>();

class Capture {
  readonly listeners = new Set<CaptureListener>();
  state: CaptureState = { kind: 'opening' };
  private child: ChildProcess | null = null;
  private deinterleaver: Deinterleaver | null = null;
  private looksLeft = 0;
  private readonly watch = setInterval(() => this.look(), WATCH_MS);

  constructor(private request: CaptureRequest) {
    this.start();
  }

  close(): void {
    clearInterval(this.watch);
    this.kill();
  }

  private start(): void {
    const env = { ...process.env, PULSE_LATENCY_MSEC: String(PULSE_LATENCY_MS) };
    const child = fork(require.resolve('./capture-child'), {
      env,
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    const lost = (): void => void (child === this.child && this.lose());
    child.on('error', lost).on('exit', lost);
    child.on('message', (message: FromCapture) => child === this.child && this.hear(message));
    child.send(this.request, () => {});
    this.child = child;
    this.looksLeft = QUIET_LOOKS.starting;
  }

  private hear(message: FromCapture): void {
    this.looksLeft = message.kind === 'samples' ? QUIET_LOOKS.flowing : QUIET_LOOKS.starting;
    if (message.kind !== 'samples') return this.become(message);
    const chunk = this.deinterleaver?.split(message.samples);
    if (!chunk) return;
    repair(chunk);
    for (const listener of this.listeners) listener.heard(chunk);
  }

  private become(state: CaptureState): void {
    if (state.kind === 'opened') {
      this.deinterleaver = new Deinterleaver(ENCODINGS.f32le, state.channelCount);
      // While a sound server restarts, ALSA would take its card from under it.
      this.request = { ...this.request, apis: [state.api] };
    }
    this.state = state;
    for (const listener of this.listeners) listener.changed(state);
  }

  private look(): void {
    if (!this.child) this.start();
    else if (--this.looksLeft < 0) this.lose();
  }

  private lose(): void {
    const { state } = this;
    this.kill();
    if (state.kind === 'absent') return;
    const what = state.kind === 'opened' ? `The input ${quote(state.name)} has stopped.` : 'The input did not open.';
    this.become({
      kind: 'absent',
      fault: { summary: 'input lost', message: `${what} Check it and its sound server.` },
    });
  }

  private kill(): void {
    this.child?.kill('SIGKILL');
    this.child = null;
  }
}

/** Tells the listener the present state at once. Returns a function that ends the listening. */
export function listen(request: CaptureRequest, listener: CaptureListener): () => void {
  const key = JSON.stringify(request);
  const capture = captures.get(key) ?? new Capture(request);
  captures.set(key, capture);
  capture.listeners.add(listener);
  listener.changed(capture.state);
  return () => {
    capture.listeners.delete(listener);
    if (capture.listeners.size > 0) return;
    captures.delete(key);
    capture.close();
  };
}
