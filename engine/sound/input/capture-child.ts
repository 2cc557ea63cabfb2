// The process that holds an input stream. A driver that blocks, spins or crashes when its server dies does so here.
import { Fault, quote, reportOf } from '../../fault';
import { APIS, FLOAT32, openApi, type DeviceInfo, type RtAudio } from '../../io/audify';
import type { ApiName } from '../../tables/device';
import { MAX_CHANNELS } from '../limits';
import type { CaptureRequest, FromCapture } from './capture';

const PERIOD_FRAMES = 256;
const CHECK_MS = 1000;
/** A stream that runs this far ahead of the clock within one check is reading from a dead server. */
const MAX_LEAD_S = 1;
/** ALSA's virtual devices offer this many channels or more, of which two are real. */
const VIRTUAL_CHANNELS = 32;
/** Drivers may leak a little at each question, and this process can ask for months. */
const MAX_RESIDENT_BYTES = 150e6;

const send = (message: FromCapture): void => void process.send?.(message, () => {});
/** An orderly exit would wait for the driver's thread. */
const die = (): void => void process.kill(process.pid, 'SIGKILL');

function inputsOf(audio: RtAudio | null): DeviceInfo[] {
  return audio?.getDevices().filter((device) => device.inputChannels > 0) ?? [];
}

function find({ apis, name }: CaptureRequest): { api: ApiName; audio: RtAudio; device: DeviceInfo } {
  const seen: string[] = [];
  for (const api of apis) {
    const audio = openApi(api);
    const inputs = inputsOf(audio);
    const device = name
      ? inputs.find((each) => each.name.trim().toLowerCase() === name.toLowerCase())
      : (inputs.find((each) => each.isDefaultInput) ?? inputs.at(0));
    if (audio && device) return { api, audio, device };
    seen.push(...inputs.map((each) => JSON.stringify(each.name)));
  }
  const remedy =
    seen.length > 0 ? `Plug it in, or pick one of: ${seen.join(', ')}.` : 'Plug one in, or start the sound server.';
  const through = apis.map((api) => APIS[api].label).join(' or ');
  throw new Fault('no input', `No input${name && ` named ${quote(name)}`} was found through ${through}. ${remedy}`);
}

/** Returns a check that the device is still there. */
function open(request: CaptureRequest): () => boolean {
  const { api, audio, device } = find(request);
  const rateHz = device.sampleRates.includes(request.rateHz) ? request.rateHz : device.preferredSampleRate;
  const isVirtual =
    api === 'alsa' && device.inputChannels >= VIRTUAL_CHANNELS && /^(default|pulse|pipewire)/i.test(device.name);
  const channelCount = Math.min(device.inputChannels, isVirtual ? 2 : MAX_CHANNELS);
  let leadS = 0;
  let lastMs = performance.now();
  const onInput = (samples: Buffer): void => {
    const nowMs = performance.now();
    // Twice the real rate drains the lead, so that drift and a backlog after a stall do not count.
    leadS = Math.max(0, leadS - (nowMs - lastMs) / 500) + samples.length / 4 / channelCount / rateHz;
    lastMs = nowMs;
    if (leadS > MAX_LEAD_S) die();
    send({ kind: 'samples', samples });
  };
  try {
    const end = { deviceId: device.id, nChannels: channelCount, firstChannel: 0 };
    audio.openStream(null, end, FLOAT32, rateHz, PERIOD_FRAMES, 'binaural input', onInput, null, 0);
    audio.start();
  } catch (error) {
    if (audio.isStreamOpen()) audio.closeStream();
    const cause = `Cannot open the input ${quote(device.name)} (${APIS[api].label}): ${reportOf(error).message}.`;
    throw new Fault('input busy', `${cause} Close the program that holds it, or pick another.`);
  }
  send({ kind: 'opened', api, name: device.name, rateHz, channelCount });
  // PulseAudio moves a stream to another input when its own goes, and tells nobody.
  const mayBeMoved = api === 'pulse' && request.name !== '';
  return () => audio.isStreamOpen() && (!mayBeMoved || inputsOf(openApi(api)).some(({ name }) => name === device.name));
}

process.title = 'binaural-input';
process.on('disconnect', die);
process.on('SIGINT', () => {});
process.once('message', (request: CaptureRequest) => {
  let isPresent: (() => boolean) | undefined;
  const check = (): void => {
    if (isPresent?.() === false || process.memoryUsage.rss() > MAX_RESIDENT_BYTES) die();
    try {
      isPresent ??= open(request);
    } catch (error) {
      send({ kind: 'absent', fault: reportOf(error) });
    }
  };
  setInterval(check, CHECK_MS);
  check();
});
