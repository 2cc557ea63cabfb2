// Periods for a driver that can wait for them, as PulseAudio and ALSA can while their own buffer lasts.
import { readSync } from 'node:fs';
import { RECEIPT_FD, type Encoding, type OutputShape } from '../driver-protocol';
import { settlingPeriods } from '../latency-plan';
import { ditherTo16Bits } from './dither';
import { die, receipt, send } from './engine-end';
import { Intake } from './intake';
import { LagWatch, type Underrun } from './lag-watch';
import { bind, once } from './native';

const libc = once(() => bind(null, '', { poll: 'int: void *, unsigned long, int' }));
/** A `struct pollfd` that asks whether the standard input can be read. */
const INPUT_READABLE = new Int32Array([0, 1]);
const SUPERSEDED = new Int32Array([RECEIPT_FD, 1]);

export class WaitingSupply {
  readonly watch: LagWatch;
  private readonly intake: Intake;
  private readonly floats: Float32Array;
  /** Null when the card takes the floats as they are. */
  private readonly words: Int16Array | Float64Array | null;
  private readonly floatBytes: Uint8Array;
  private readonly encoded: Uint8Array;
  private readonly arriving = new Uint8Array(2 ** 16);
  private silenced = false;

  constructor(shape: OutputShape, rateHz: number, encoding: Encoding, underrun: Underrun) {
    const { periodFrames, heldFrames, channels } = shape;
    const [periodMs, bufferMs] = [periodFrames, heldFrames - periodFrames].map((frames) => (1000 * frames) / rateHz);
    this.watch = new LagWatch(periodMs, bufferMs, settlingPeriods(shape, rateHz), underrun);
    this.intake = new Intake(periodFrames, channels);
    this.floats = new Float32Array(periodFrames * channels);
    this.words =
      encoding === 'f32le' ? null : new (encoding === 's16le' ? Int16Array : Float64Array)(this.floats.length);
    this.floatBytes = new Uint8Array(this.floats.buffer);
    this.encoded = new Uint8Array((this.words ?? this.floats).buffer);
  }

  /** Blocks until the engine has sent the next period, which stays valid until the next call. */
  next(): Uint8Array {
    const { intake } = this;
    const askedMs = performance.now();
    while (this.read(intake.periods === 0 ? -1 : 0));
    intake.take(this.floatBytes);
    receipt();
    const verdict = this.watch.count(askedMs, performance.now(), intake.periods);
    if (verdict) send({ kind: 'verdict', ...verdict });
    // After a dropout the stream is late, and so its fade would come on top of the one that takes over.
    this.silenced ||= (this.watch.hasRunDry || verdict?.dropout === true) && libc().poll(SUPERSEDED, 1, 0) > 0;
    if (this.silenced) this.floats.fill(0);
    if (this.words instanceof Int16Array) ditherTo16Bits(this.floats, this.words);
    else this.words?.set(this.floats);
    return this.encoded;
  }

  /** Hands each period to a write that blocks while the device is full. */
  drive(write: (period: Uint8Array) => void): void {
    write(this.next());
    setImmediate(() => this.drive(write));
  }

  /** Returns whether there may be more to read. */
  private read(timeoutMs: number): boolean {
    if (libc().poll(INPUT_READABLE, 1, timeoutMs) <= 0) return this.intake.periods === 0;
    const length = readSync(0, this.arriving);
    if (length === 0) die();
    this.intake.add(this.arriving.subarray(0, length));
    return length === this.arriving.length || this.intake.periods === 0;
  }
}
