// Every other format, through ffmpeg when it is on the PATH.
import { spawn } from 'node:child_process';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { Fault } from '../../fault';
import { part } from '../chunks';
import type { Bytes } from './bytes';
import { SEEK_FROM_S } from './codec';
import { Deinterleaver, ENCODINGS } from './pcm';
import { checkLayout, cutShort, damaged, type Reader } from './reader';

/** Containers of sound. Playlists are left out, since they would have ffmpeg open other files. */
const DEMUXERS =
  'mov,aac,matroska,ogg,caf,asf,avi,wav,w64,aiff,au,flac,mp3,ac3,eac3,dts,amr,wv,ape,tta,mpc,mpc8,mpeg,mpegts,flv,voc,dsf';
const PROBE_TIMEOUT_MS = 10000;
const MAX_LOG_CHARACTERS = 65536;
const SIGNS_OF_TRUNCATION = /moov atom not found|partial file|ended prematurely|End of file/;

interface Run {
  output: Readable;
  /** `missing` is set when there is no ffmpeg to start. */
  ended: Promise<{ missing: boolean; failed: boolean; log: string }>;
  stop(): void;
}

function run(bytes: Bytes, before: string[], after: string[], timeout?: number): Run {
  const [protocol, address] = bytes.path === null ? ['pipe', '0'] : ['file', bytes.path];
  const input = ['-protocol_whitelist', protocol, '-format_whitelist', DEMUXERS, '-i', `${protocol}:${address}`];
  const options = [
    '-hide_banner',
    '-nostats',
    '-threads',
    '1',
    ...before,
    ...input,
    '-map',
    '0:a:0',
    ...after,
    'pipe:1',
  ];
  const child = spawn('ffmpeg', options, { timeout, killSignal: 'SIGKILL', windowsHide: true });
  // ffmpeg may stop reading before the end.
  child.stdin.on('error', () => {}).end(bytes.path === null ? bytes.read(0, bytes.size) : undefined);
  let log = '';
  child.stderr.on('data', (text) => (log = (log + text).slice(-MAX_LOG_CHARACTERS)));
  const ended: Run['ended'] = new Promise((resolve) => {
    child.on('error', () => resolve({ missing: true, failed: true, log }));
    child.on('close', (code) => resolve({ missing: false, failed: code !== 0, log }));
  });
  return { output: child.stdout, ended, stop: () => child.kill('SIGKILL') };
}

function durationIn(log: string): number | null {
  const time = /^ {2}Duration: (\d+):(\d+):([\d.]+)/m.exec(log);
  return time && 3600 * Number(time[1]) + 60 * Number(time[2]) + Number(time[3]);
}

/** @param kind Such as "an MP4 or M4A file"; null when the bytes are of no kind known here. */
export async function openWithFfmpeg(bytes: Bytes, kind: string | null): Promise<Reader> {
  // Sun's AU has the simplest header that states rate and channels.
  const probe = run(bytes, [], ['-t', '0.1', '-f', 'au'], PROBE_TIMEOUT_MS);
  const [header, { missing, failed, log }] = await Promise.all([buffer(probe.output), probe.ended]);
  if (missing) {
    const cause = kind ? `is ${kind}, which needs ffmpeg` : 'is not a WAV, AIFF, FLAC, MP3, Ogg Vorbis or Opus file';
    const remedy = 'Install ffmpeg on the PATH to play other formats, or convert the file to WAV or FLAC.';
    throw new Fault('needs ffmpeg', `${bytes.label} ${cause}. ${remedy}`);
  }
  if (failed || header.length < 24) {
    if (kind && SIGNS_OF_TRUNCATION.test(log)) throw cutShort(bytes, 'header');
    const cause = kind
      ? `is ${kind}, but ffmpeg finds no sound in it that it can decode`
      : 'is not an audio file of any known kind';
    throw new Fault('wrong kind of file', `${bytes.label} ${cause}. Use a WAV, AIFF, FLAC, MP3, Ogg or M4A file.`);
  }
  const rateHz = header.readUInt32BE(16);
  const channelCount = header.readUInt32BE(20);
  checkLayout(bytes, rateHz, channelCount);
  const durationS = durationIn(log);

  const reader: Reader = {
    ...{ rateHz, channelCount, frames: durationS === null ? null : Math.round(durationS * rateHz), flaw: null },
    async *chunks(fromFrame) {
      // A whole second is a whole number of frames.
      const startS = fromFrame > SEEK_FROM_S * rateHz ? Math.floor(fromFrame / rateHz) - 1 : 0;
      const seek = startS > 0 ? ['-ss', String(startS)] : [];
      const decoding = run(
        bytes,
        ['-v', 'error', ...seek],
        ['-ar', String(rateHz), '-ac', String(channelCount), '-f', 'f32le'],
      );
      const deinterleaver = new Deinterleaver(ENCODINGS.f32le, channelCount);
      let surplus = fromFrame - startS * rateHz;
      let rest = Buffer.alloc(0);
      try {
        for await (const piece of decoding.output) {
          const data = rest.length > 0 ? Buffer.concat([rest, piece]) : piece;
          const chunk = deinterleaver.split(data);
          rest = data.subarray(chunk[0].length * deinterleaver.frameBytes);
          yield part(chunk, surplus);
          surplus = Math.max(0, surplus - chunk[0].length);
        }
        const end = await decoding.ended;
        if (SIGNS_OF_TRUNCATION.test(end.log)) reader.flaw ??= cutShort(bytes, 'sound');
        else if (end.failed) reader.flaw ??= damaged(bytes, 'ffmpeg could not decode all of it');
      } finally {
        decoding.stop();
      }
    },
  };
  return reader;
}
