import type { Table, ValuesOf } from '../parameters';

export const table = {
  type: 'hrtf-device',
  config: true,
  takes: [],
  gives: null,
  parameters: {
    api: {
      kind: 'choice',
      label: 'Audio API',
      default: 'auto',
      choices: { auto: 'automatic', pulse: 'PulseAudio', jack: 'JACK', alsa: 'ALSA', none: 'none (timer clock)' },
    },
    device: { kind: 'text', label: 'Device', default: '', placeholder: 'the default output' },
    rate: {
      kind: 'choice',
      label: 'Sample rate',
      default: '48000',
      choices: { 44100: '44.1 kHz', 48000: '48 kHz', 96000: '96 kHz' },
    },
    latency: { kind: 'number', label: 'Latency', default: 50, min: 5, max: 1000, unit: 'ms' },
  },
} as const satisfies Table;

export type DeviceSettings = ValuesOf<typeof table>;
