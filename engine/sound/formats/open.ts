// Tells a file's format by its contents, never by its name.
import { kindOfFile, wrongKind } from '../../io/read-file';
import { openAiff } from './aiff';
import { textAt, type Bytes } from './bytes';
import { openWithFfmpeg } from './ffmpeg';
import { openFlac } from './flac';
import { openMp3 } from './mp3';
import { openOgg } from './ogg';
import { cutShort, type Foreign, type Reader } from './reader';
import { openWav } from './wav';

const MAX_TAGS = 16;

/** Where the ID3v2 tags end that may come before any compressed format. */
function endOfTags(bytes: Bytes): number {
  let offset = 0;
  for (let count = 0; count < MAX_TAGS && /^ID3[^\w ]/.test(textAt(bytes, offset, 4)); count++) {
    const header = bytes.read(offset, 10);
    offset += (header[5] & 0x10 ? 20 : 10) + header.subarray(6).reduce((size, byte) => size * 128 + (byte & 127), 0);
    if (offset >= bytes.size) throw cutShort(bytes, 'header');
  }
  return offset;
}

function openKnown(bytes: Bytes): Reader | Foreign | null {
  const start = endOfTags(bytes);
  const magic = textAt(bytes, start, 12);
  if (/^(RIFF|RIFX|RF64|BW64|FORM)/.test(magic) && magic.length < 12) throw cutShort(bytes, 'header');
  if (start === 0 && /^(RIFF|RIFX|RF64|BW64)[^]{4}WAVE/.test(magic)) return openWav(bytes);
  if (start === 0 && /^FORM[^]{4}AIF[FC]/.test(magic)) return openAiff(bytes);
  if (magic.startsWith('fLaC')) return openFlac(bytes, start);
  if (magic.startsWith('OggS')) return openOgg(bytes, start);
  if (/^[^]{4}ftyp/.test(magic)) return { foreign: 'an MP4 or M4A file' };
  const head = bytes.read(0, 256);
  if (start === 0 && kindOfFile(head))
    throw wrongKind(bytes.label, head, 'an audio file', 'Choose a WAV, AIFF, FLAC, MP3 or Ogg file.');
  // Other containers can hold MP3 frames, and must not be taken for a bare stream of them.
  // eslint-disable-next-line no-control-regex
  return /^(RIFF|caff|FLV|\x1aE\xdf\xa3|0&\xb2u|\0\0\x01\xba|G@)/.test(magic) ? null : openMp3(bytes, start);
}

/** Reads a file's headers. Throws a Fault that says what is wrong with it. */
export async function openReader(bytes: Bytes): Promise<Reader> {
  const known = openKnown(bytes);
  return known && !('foreign' in known) ? known : openWithFfmpeg(bytes, known?.foreign ?? null);
}
