// The process that `device-probe.ts` asks. It answers each API's name with that API's devices.
import { reportOf } from '../fault';
import type { ApiName, Device } from '../tables/device';
import { openApi } from './audify';
import type { ProbeAnswer } from './device-probe';

/** Drivers may leak a little at each question, and this process can be asked for months. */
const MAX_RESIDENT_BYTES = 120e6;

process.title = 'binaural-probe';

function devicesOf(api: ApiName): Device[] | null {
  const devices = openApi(api)?.getDevices();
  if (!devices) return null;
  return devices.map((device) => ({
    api,
    name: device.name,
    outputChannels: device.outputChannels,
    inputChannels: device.inputChannels,
    isDefaultOutput: Boolean(device.isDefaultOutput),
    isDefaultInput: Boolean(device.isDefaultInput),
    ratesHz: device.sampleRates,
  }));
}

process.on('message', (api: ApiName) => {
  const answer: ProbeAnswer = { devices: null, spent: process.memoryUsage.rss() > MAX_RESIDENT_BYTES };
  try {
    answer.devices = devicesOf(api);
  } catch (error) {
    answer.fault = reportOf(error);
  }
  process.send?.(answer);
});
process.on('disconnect', () => process.exit(0));
