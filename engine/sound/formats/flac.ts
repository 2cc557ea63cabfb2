// FLAC's framing, as in RFC 9639. The frames themselves go to libFLAC.
import { between, type Chunk } from '../chunks';
import { search, textAt, type Bytes } from './bytes';
import { bisect, decodePieces } from './codec';
import { checkLayout, cutShort, damaged, type Foreign, type Reader } from './reader';

/** The decoder sees nothing but frames, so it needs a depth and a rate that their own headers can state. */
const DEPTHS = [8, 12, 16, 20, 24];
const MAX_FRAME_BYTES = 2 ** 21;
const MAX_METADATA_BLOCKS = 4096;

interface Frame {
  offset: number;
  /** The number of its first sample, and of the first after it. */
  frame: number;
  endFrame: number;
  /** The fields that are the same in every frame of a file. */
  signature: number;
}

function crc8(data: Uint8Array): number {
  let crc = 0;
  for (const byte of data) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 128 ? 7 : 0)) & 255;
  }
  return crc;
}

function frameAt(bytes: Bytes, offset: number, blockFrames: number): Frame | null {
  const header = bytes.read(offset, 16);
  const [sizeCode, rateCode] = [header[2] >> 4, header[2] & 15];
  if (header.length < 6 || (header[1] & 0xfe) !== 0xf8 || sizeCode === 0) return null;
  // The number is coded as UTF-8 codes a character.
  const ones = Math.clz32(~header[4] << 24);
  let number = header[4] & (0x7f >> ones);
  let at = 5;
  for (; at < 4 + ones; at++) number = number * 64 + (header[at] & 63);
  const sizeBytes = sizeCode === 6 || sizeCode === 7 ? sizeCode - 5 : 0;
  const end = at + sizeBytes + (rateCode === 12 ? 1 : rateCode > 12 ? 2 : 0);
  if (end >= header.length || crc8(header.subarray(0, end)) !== header[end]) return null;
  const tabled = sizeCode === 1 ? 192 : sizeCode < 6 ? 144 << sizeCode : 1 << sizeCode;
  const frame = header[1] & 1 ? number : number * blockFrames;
  const endFrame = frame + (sizeBytes > 0 ? header.readUIntBE(at, sizeBytes) + 1 : tabled);
  return { offset, frame, endFrame, signature: (header[1] << 16) | (rateCode << 8) | (header[3] & 15) };
}

function endOfMetadata(bytes: Bytes, start: number): number {
  for (let offset = start + 4, count = 0; count < MAX_METADATA_BLOCKS; count++) {
    const header = bytes.read(offset, 4);
    if (header.length < 4) throw cutShort(bytes, 'header');
    offset += 4 + header.readUIntBE(1, 3);
    if (offset > bytes.size) throw cutShort(bytes, 'header');
    if (header[0] & 128) return offset;
  }
  throw damaged(bytes, 'its metadata does not end');
}

/** The decoder divides by one less than full scale. This gives the samples that the same sound has as a WAV file. */
function rescaled(chunk: Chunk, bits: number): Chunk {
  const fullScale = 2 ** (bits - 1);
  for (const samples of chunk) {
    for (let n = 0; n < samples.length; n++) samples[n] = Math.round(samples[n] * (fullScale - 1)) / fullScale;
  }
  return chunk;
}

export function openFlac(bytes: Bytes, start: number): Reader | Foreign {
  const audioStart = endOfMetadata(bytes, start);
  const info = bytes.read(start + 8, 18);
  if (info.length < 18) throw cutShort(bytes, 'header');
  const blockFrames = info.readUInt16BE(2);
  const rateHz = info.readUIntBE(10, 3) >> 4;
  const channelCount = ((info[12] >> 1) & 7) + 1;
  const bits = ((info.readUInt16BE(12) >> 4) & 31) + 1;
  const statedFrames = info.readUIntBE(13, 5) % 2 ** 36;
  checkLayout(bytes, rateHz, channelCount);
  if (!DEPTHS.includes(bits)) return { foreign: `a FLAC file with ${bits} bits` };

  // Some taggers append an ID3v1 tag, which would spoil the last frame.
  const end = bytes.size - (bytes.size >= audioStart + 128 && textAt(bytes, bytes.size - 128, 3) === 'TAG' ? 128 : 0);
  const scan = (from: number, to: number, accept: (frame: Frame) => boolean): Frame | null =>
    search(bytes, 0xff, from, Math.min(to, from + MAX_FRAME_BYTES), (offset) => {
      const frame = frameAt(bytes, offset, blockFrames);
      return frame && accept(frame) ? frame : null;
    });
  const first = scan(audioStart, end, () => true);
  if (!first) throw cutShort(bytes, 'sound');
  if ((first.signature & 0xf00) === 0) return { foreign: `a FLAC file at ${rateHz} Hz` };
  const following = (frame: Frame): Frame | null =>
    scan(frame.offset + 1, end, (next) => next.signature === first.signature && next.frame === frame.endFrame);
  // Compressed bytes can look like a header, but hardly like two in sequence.
  const confirmed = (from: number, to: number): Frame | null =>
    scan(from, to, (frame) => frame.signature === first.signature && following(frame) !== null);
  function* framesFrom(frame: Frame | null): Generator<Uint8Array> {
    while (frame) {
      const next = following(frame);
      yield bytes.read(frame.offset, Math.min((next?.offset ?? end) - frame.offset, MAX_FRAME_BYTES));
      frame = next;
    }
  }
  let last = bisect(first, end, Infinity, confirmed);
  for (let next: Frame | null = last; next; next = following(next)) last = next;
  const frames = last.endFrame - first.frame;

  const reader: Reader = {
    ...{ rateHz, channelCount, frames, flaw: frames < statedFrames ? cutShort(bytes, 'sound') : null },
    async *chunks(fromFrame) {
      const from = bisect(first, end, first.frame + fromFrame, confirmed);
      let reached = from.frame - first.frame;
      const decoded = decodePieces(bytes, await import('@audio/decode-flac'), channelCount, framesFrom(from));
      for await (const chunk of between(decoded, fromFrame - reached)) {
        reached = Math.max(reached, fromFrame) + chunk[0].length;
        yield rescaled(chunk, bits);
      }
      if (reached >= frames || fromFrame >= frames) return;
      const inLastFrame = reached >= last.frame - first.frame;
      reader.flaw ??= inLastFrame
        ? cutShort(bytes, 'sound')
        : damaged(bytes, `it breaks off at ${(reached / rateHz).toFixed(1)} s`);
    },
  };
  return reader;
}
