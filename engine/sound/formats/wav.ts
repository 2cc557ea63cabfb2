// WAV in its RIFF, RIFX (big-endian) and RF64 forms. The decoding libraries refuse the last two, and odd bit depths.
import { imaAdpcmReader } from './adpcm';
import { textAt, type Bytes } from './bytes';
import { iffChunks, type IffChunk } from './iff';
import { ENCODINGS, float, pcmReader, signed, type Encoding } from './pcm';
import { checkLayout, cutShort, damaged, type Foreign, type Reader } from './reader';

const TAGS = { integer: 1, float: 3, alaw: 6, mulaw: 7, imaAdpcm: 0x11, extensible: 0xfffe };

interface Format {
  tag: number;
  channelCount: number;
  rateHz: number;
  blockBytes: number;
  bits: number;
}

function readFormat(bytes: Bytes, chunk: IffChunk, littleEndian: boolean): Format {
  if (chunk.length < 16) throw damaged(bytes, 'its format chunk is too short');
  const data = bytes.read(chunk.offset, Math.min(chunk.length, 40));
  if (data.length < Math.min(chunk.length, 40)) throw cutShort(bytes, 'header');
  const field = (at: number, size: number): number =>
    littleEndian ? data.readUIntLE(at, size) : data.readUIntBE(at, size);
  const tag = field(0, 2) === TAGS.extensible && data.length === 40 ? field(24, 4) : field(0, 2);
  return { tag, channelCount: field(2, 2), rateHz: field(4, 4), blockBytes: field(12, 2), bits: field(14, 2) };
}

function encodingOf({ tag, channelCount, blockBytes, bits }: Format, littleEndian: boolean): Encoding | null {
  // The block size tells the container, which may be wider than the bits. Some writers get it wrong.
  const container = blockBytes / channelCount;
  const size = Number.isInteger(container) && container <= 8 && 8 * container >= bits ? container : Math.ceil(bits / 8);
  if (tag === TAGS.alaw) return ENCODINGS.alaw;
  if (tag === TAGS.mulaw) return ENCODINGS.mulaw;
  if (tag === TAGS.float && (size === 4 || size === 8)) return float(size, littleEndian);
  if (tag !== TAGS.integer || size < 1 || size > 8) return null;
  return size === 1 ? ENCODINGS.u8 : signed(size, littleEndian);
}

/** A program that writes to a pipe cannot go back to fill in the length, and leaves 0 or about 2 or 4 GiB. */
function isPlaceholder(bytes: Bytes, { offset, length }: IffChunk): boolean {
  if (length === 0) return !/^(LIST|id3 |fmt |cue )/i.test(textAt(bytes, offset, 4));
  const nearLimit = [2 ** 31, 2 ** 32].some((limit) => Math.abs(length - limit) <= 2 ** 17);
  return nearLimit && (length === 2 ** 32 - 1 || offset + length > bytes.size);
}

export function openWav(bytes: Bytes): Reader | Foreign {
  const littleEndian = textAt(bytes, 0, 4) !== 'RIFX';
  let format: Format | undefined;
  let data: IffChunk | undefined;
  let longLength = 0;
  let end = 0;
  for (const chunk of iffChunks(bytes, littleEndian)) {
    if (chunk.id === 'fmt ') {
      format = readFormat(bytes, chunk, littleEndian);
    } else if (chunk.id === 'ds64') {
      const lengths = bytes.read(chunk.offset, 16);
      if (lengths.length === 16) longLength = Number(lengths.readBigUInt64LE(8));
    } else if (chunk.id === 'data') {
      if (longLength > 0 && chunk.length === 2 ** 32 - 1) chunk.length = longLength;
      else if (isPlaceholder(bytes, chunk)) chunk.length = bytes.size - chunk.offset;
      data = chunk;
    }
    end = chunk.offset + chunk.length;
    if (format && data) break;
  }
  if (!format || !data) {
    if (end + 8 > bytes.size && !data) throw cutShort(bytes, 'header');
    throw damaged(bytes, `it has no ${format ? 'data' : 'format'} chunk`);
  }
  const { rateHz, channelCount } = format;
  checkLayout(bytes, rateHz, channelCount);
  const layout = { rateHz, channelCount, offset: data.offset, length: data.length };
  if (format.tag === TAGS.imaAdpcm && format.bits === 4) return imaAdpcmReader(bytes, layout, format.blockBytes);
  const encoding = encodingOf(format, littleEndian);
  if (encoding) return pcmReader(bytes, layout, encoding);
  return { foreign: `a WAV file in encoding 0x${format.tag.toString(16)} with ${format.bits} bits` };
}
