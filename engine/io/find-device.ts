// Finds the device that the settings mean, or says why there is none.
import { Fault, quote } from '../fault';
import type { ApiName, Device, DeviceSettings } from '../tables/device';
import { APIS, NO_AUDIFY } from './audify';
import type { DeviceProbe } from './device-probe';

const HEADERS: Partial<Record<ApiName, string>> = {
  pulse: 'libpulse-dev',
  jack: 'libjack-jackd2-dev',
  alsa: 'libasound2-dev',
};

function pick(outputs: Device[], name: string): Device | undefined {
  if (!name) return outputs.find((device) => device.isDefaultOutput) ?? outputs[0];
  return (
    outputs.find((device) => device.name === name) ??
    outputs.find((device) => device.name.trim().toLowerCase() === name.toLowerCase())
  );
}

function unfit(device: Device, rateHz: number): Fault | null {
  const label = `${quote(device.name)} (${APIS[device.api].label})`;
  if (device.outputChannels < 2) return new Fault('mono card', `${label} has one channel. Pick a stereo device.`);
  // PulseAudio lists the usual rates, and resamples.
  if (device.ratesHz.includes(rateHz)) return null;
  return new Fault(
    'bad rate',
    `${label} runs at ${device.ratesHz.join(', ')} Hz, not at ${rateHz} Hz. ` +
      'Give the output a device node with its rate, or change the rate of the card.',
  );
}

function unbuilt(apis: ApiName[]): Fault {
  const headers = apis.flatMap((api) => HEADERS[api] ?? []).join(', ');
  const remedy = headers ? `Install ${headers}, then run "npm rebuild audify".` : 'Pick another audio API.';
  return new Fault('no driver', `audify was built without ${labels(apis)}. ${remedy}`);
}

function labels(apis: ApiName[]): string {
  return apis.map((api) => APIS[api].label).join(' or ');
}

function absent(name: string, apis: ApiName[], seen: Device[]): Fault {
  if (name && seen.length > 0) {
    const names = [...new Set(seen.map((device) => JSON.stringify(device.name)))].join(', ');
    return new Fault('no device', `There is no device ${quote(name)}. Plug it in, or pick one of: ${names}.`);
  }
  return new Fault(
    name ? 'no device' : 'no card',
    `${name ? `The device ${quote(name)} was not` : 'No sound card was'} found through ${labels(apis)}. ` +
      'Plug it in or start the sound server, and check that the user who runs Node-RED may use it: ' +
      '"binaural devices" lists what that user sees.',
  );
}

/** Tries the APIs in turn. Rejects with a Fault. */
export async function findDevice(probe: DeviceProbe, apis: ApiName[], settings: DeviceSettings): Promise<Device> {
  const name = settings.device.trim();
  const seen: Device[] = [];
  const built: ApiName[] = [];
  let unanswered: unknown;
  for (const api of apis) {
    const devices = await probe.list(api).catch((error: Fault) => {
      if (error.summary === NO_AUDIFY) throw error;
      unanswered ??= error;
      return [];
    });
    if (devices) built.push(api);
    const outputs = (devices ?? []).filter((device) => device.outputChannels > 0);
    const device = pick(outputs, name);
    seen.push(...outputs);
    if (!device) continue;
    const fault = unfit(device, Number(settings.rate));
    if (fault) throw fault;
    return device;
  }
  throw unanswered ?? (built.length === 0 ? unbuilt(apis) : absent(name, built, seen));
}
