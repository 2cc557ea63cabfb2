// Loads audify, which may be absent or lack its binary, and names the audio APIs behind it.
import { createRequire } from 'node:module';
import { Fault } from '../fault';
import type { ApiName, DeviceSettings } from '../tables/device';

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
export const NO_AUDIFY = 'no audify';

/** RtAudio's number for each API, the name that it reports, and where it exists. Automatic choice goes in this order. */
export const APIS: Record<ApiName, { id: number; label: string; platforms: NodeJS.Platform[] }> = {
  coreaudio: { id: 1, label: 'CoreAudio', platforms: ['darwin'] },
  wasapi: { id: 7, label: 'WASAPI', platforms: ['win32'] },
  asio: { id: 6, label: 'ASIO', platforms: ['win32'] },
  directsound: { id: 8, label: 'DirectSound', platforms: ['win32'] },
  pulse: { id: 4, label: 'PulseAudio', platforms: ['linux', 'freebsd'] },
  jack: { id: 3, label: 'JACK', platforms: ['linux', 'freebsd', 'darwin'] },
  alsa: { id: 2, label: 'ALSA', platforms: ['linux'] },
};

/** The APIs that a setting stands for, in the order to try them. */
export function apisOf(api: DeviceSettings['api']): ApiName[] {
  if (api !== 'auto') return api === 'none' ? [] : [api];
  return (Object.keys(APIS) as ApiName[]).filter((name) => APIS[name].platforms.includes(process.platform));
}

/** Null when audify was built without the API, for which RtAudio would hand out another. */
export function openApi(api: ApiName): RtAudio | null {
  const audio = new (loadAudify().RtAudio)(APIS[api].id);
  return APIS[api].label.toLowerCase().startsWith(audio.getApi().toLowerCase()) ? audio : null;
}

function loadAudify(): { RtAudio: new (api: number) => RtAudio } {
  try {
    return createRequire(__filename)('audify');
  } catch {
    throw new Fault(
      NO_AUDIFY,
      'The sound card driver, audify, is missing or was installed without its binary. ' +
        'In the Node-RED user folder, with install scripts allowed, run "npm rebuild audify" ' +
        '(or "npm install audify@1.9.0" if it is missing), then restart Node-RED.',
    );
  }
}
