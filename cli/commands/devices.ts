import type { Command } from 'commander';
import type { Fault } from '../../engine/fault';
import { APIS, apisOf, NO_AUDIFY } from '../../engine/io/audify';
import { DeviceProbe } from '../../engine/io/device-probe';
import type { Device } from '../../engine/tables/device';

function line({ name, outputChannels, inputChannels, isDefaultOutput, isDefaultInput, ratesHz }: Device): string {
  const ends = [
    outputChannels > 0 && `${outputChannels} out${isDefaultOutput ? ' (default)' : ''}`,
    inputChannels > 0 && `${inputChannels} in${isDefaultInput ? ' (default)' : ''}`,
  ];
  const rates = ratesHz.length > 3 ? `${ratesHz[0]} to ${ratesHz.at(-1)}` : ratesHz.join(', ');
  return `  ${JSON.stringify(name)}: ${[...ends.filter(Boolean), `${rates} Hz`].join(', ')}`;
}

async function listDevices({ json }: { json?: boolean }): Promise<void> {
  const probe = new DeviceProbe();
  const all: Device[] = [];
  const lines: string[] = [];
  try {
    for (const api of apisOf('auto')) {
      let why = 'no devices';
      const devices = await probe.list(api).catch((error: Fault) => {
        if (error.summary === NO_AUDIFY) throw error;
        why = error.message;
        return [];
      });
      all.push(...(devices ?? []));
      lines.push(`${APIS[api].label} (${api})`);
      lines.push(...(devices?.length ? devices.map(line) : [`  ${devices ? why : 'audify was built without it'}`]));
    }
  } finally {
    probe.close();
  }
  console.log(json ? JSON.stringify({ version: 1, devices: all }, null, 2) : lines.join('\n'));
  if (all.length > 0) return;
  console.error('No sound card was found. Plug one in or start the sound server, as the user who runs Node-RED.');
}

export function add(program: Command): void {
  program
    .command('devices')
    .description('list the sound devices of each audio API')
    .option('--json', 'print JSON')
    .action(listDevices);
}
