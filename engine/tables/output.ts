import type { Table } from '../parameters';
import { gain } from './common';

export const table = {
  type: 'hrtf-output',
  takes: ['audio'],
  gives: null,
  parameters: {
    device: { kind: 'device', label: 'Device', default: '', fixed: true },
    gain,
    mute: { kind: 'boolean', label: 'Mute', default: false },
  },
} as const satisfies Table;
