// Loads audify, which may be absent or lack its binary, and lists what it can see.
import { createRequire } from 'node:module';
import { Fault } from '../fault';

export interface DeviceInfo {
  id: number;
  name: string;
  outputChannels: number;
  inputChannels: number;
  isDefaultOutput: boolean;
  isDefaultInput: boolean;
  sampleRates: number[];
  preferredSampleRate: number;
}

interface StreamEnd {
  deviceId: number;
  nChannels: number;
  firstChannel: number;
}

/** The part of audify's RtAudio that is used. Declared here because audify is optional. */
export interface RtAudio {
  readonly streamTime: number;
  getApi(): string;
  getDevices(): DeviceInfo[];
  /** Returns the period that was granted. No error callback is passed: it is global, and floods when a server dies. */
  openStream(
    output: StreamEnd | null,
    input: StreamEnd | null,
    format: number,
    rateHz: number,
    periodFrames: number,
    name: string,
    onInput: ((samples: Buffer) => void) | null,
    onPeriodPlayed: (() => void) | null,
    flags: number,
  ): number;
  start(): void;
  write(samples: Buffer): void;
  isStreamOpen(): boolean;
  closeStream(): void;
}

export const FLOAT32 = 0x10;

export function loadAudify(): { RtAudio: new (api: number) => RtAudio } {
  try {
    return createRequire(__filename)('audify');
  } catch {
    throw new Fault(
      'no audify',
      'The sound card driver, audify, is missing or was installed without its binary. ' +
        'Run "npm rebuild audify" in the Node-RED user folder with install scripts allowed.',
    );
  }
}
