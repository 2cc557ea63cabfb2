// The chunk structure that WAV and AIFF share.
import { textAt, type Bytes } from './bytes';

export interface IffChunk {
  id: string;
  /** Of its contents. */
  offset: number;
  length: number;
}

/** Real files have a dozen. The limit keeps a file of zeros from being walked eight bytes at a time. */
const MAX_CHUNKS = 4096;

const startsChunk = (bytes: Bytes, offset: number): boolean => /^[ -~]{4}$/.test(textAt(bytes, offset, 4));

/** The chunks after the 12-byte file header. Setting a chunk's `length` corrects where the next is looked for. */
export function* iffChunks(bytes: Bytes, littleEndian: boolean): Generator<IffChunk> {
  for (let offset = 12, count = 0; count < MAX_CHUNKS; count++) {
    const header = bytes.read(offset, 8);
    if (header.length < 8) return;
    const length = littleEndian ? header.readUInt32LE(4) : header.readUInt32BE(4);
    const chunk = { id: header.toString('latin1', 0, 4), offset: offset + 8, length };
    yield chunk;
    offset = chunk.offset + chunk.length;
    // An odd chunk is followed by a pad byte, which some programs leave out.
    if (chunk.length % 2 === 1 && !startsChunk(bytes, offset)) offset++;
  }
}
