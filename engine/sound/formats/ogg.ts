// Ogg's pages (RFC 3533), holding Vorbis or Opus (RFC 7845). The pages themselves go to libvorbis and libopus.
import { between, type Chunk } from '../chunks';
import { bisect, search, type Bytes } from './bytes';
import { decodePieces, SEEK_FROM_S, type Codec } from './codec';
import { checkLayout, cutShort, damaged, type Foreign, type Reader } from './reader';

const FLAGS = { continued: 1, first: 2, last: 4 };
const MAX_PAGE_BYTES = 65307;
/** Opus needs 80 ms to settle after a seek, and Vorbis one packet. */
const RUN_UP_S = 0.5;
const OPUS_RATE_HZ = 48000;

interface Page {
  offset: number;
  bodyOffset: number;
  end: number;
  flags: number;
  serial: number;
  /** The frame that its last whole packet ends on; −1 if no packet ends in it. */
  frame: number;
}

interface Stream {
  codec: () => Promise<Codec>;
  rateHz: number;
  channelCount: number;
  /** Counted by the pages, but not played. */
  leadFrames: number;
}

/** Null unless a whole page lies there. */
function pageAt(bytes: Bytes, offset: number): Page | null {
  const header = bytes.read(offset, 27 + 255);
  if (header.length < 27 || header.toString('latin1', 0, 5) !== 'OggS\0') return null;
  const bodyOffset = offset + 27 + header[26];
  const end = header.subarray(27, 27 + header[26]).reduce((sum, length) => sum + length, bodyOffset);
  if (end > bytes.size) return null;
  const frame = Number(header.readBigInt64LE(6));
  return { offset, bodyOffset, end, frame, flags: header[5], serial: header.readUInt32LE(14) };
}

function findPage(bytes: Bytes, from: number, accept: (page: Page) => boolean = () => true): Page | null {
  return search(bytes, 'O'.charCodeAt(0), from, from + 4 * MAX_PAGE_BYTES, (offset) => {
    const page = pageAt(bytes, offset);
    return page && accept(page) ? page : null;
  });
}

function streamIn(bytes: Bytes, page: Page): Stream | null {
  const body = bytes.read(page.bodyOffset, page.end - page.bodyOffset);
  if (body.length >= 30 && body.toString('latin1', 0, 7) === '\x01vorbis') {
    const codec = (): Promise<Codec> => import('@audio/decode-vorbis');
    return { codec, rateHz: body.readUInt32LE(12), channelCount: body[11], leadFrames: 0 };
  }
  if (body.length < 19 || body.toString('latin1', 0, 8) !== 'OpusHead') return null;
  const codec = (): Promise<Codec> => import('@audio/decode-opus');
  return { codec, rateHz: OPUS_RATE_HZ, channelCount: body[9], leadFrames: body.readUInt16LE(10) };
}

function lastPage(bytes: Bytes): Page | null {
  let last = null;
  for (let page = findPage(bytes, Math.max(0, bytes.size - 2 * MAX_PAGE_BYTES)); page; page = findPage(bytes, page.end))
    last = page;
  return last;
}

/** A file may be a chain of streams, as a recording of web radio is. Each has its own headers. */
class Link {
  /** The last page of its headers, and the first page of the next link once its own have been read. */
  readonly header: Page;
  following: Page | null = null;

  constructor(
    private readonly bytes: Bytes,
    private readonly first: Page,
  ) {
    this.header = first;
    for (let page: Page | null = first; page && page.frame <= 0; page = pageAt(bytes, page.end)) {
      if (page !== first && page.flags & FLAGS.first) break;
      if (page.frame === 0) this.header = page;
    }
  }

  /** Its headers, and then the pages that come after `previous`. */
  *pages(previous: Page): Generator<Uint8Array> {
    const { bytes, first, header } = this;
    for (let page = pageAt(bytes, first.offset); page;) {
      if (page.offset > first.offset && page.flags & FLAGS.first) return void (this.following = page);
      yield bytes.read(page.offset, page.end - page.offset);
      page = findPage(bytes, page.end === header.end ? previous.end : page.end);
    }
  }
}

export function openOgg(bytes: Bytes, start: number): Reader | Foreign {
  const first = pageAt(bytes, start);
  const second = first && pageAt(bytes, first.end);
  if (!first || !second) throw cutShort(bytes, 'header');
  const stream = streamIn(bytes, first);
  if (!stream || second.serial !== first.serial) return { foreign: 'an Ogg file that holds more than Vorbis or Opus' };
  const { rateHz, channelCount, leadFrames } = stream;
  checkLayout(bytes, rateHz, channelCount);
  const last = lastPage(bytes);
  const single = last !== null && last.serial === first.serial && last.frame >= 0;

  /** A page a little before the frame, after which a new packet starts. */
  const pageBefore = (frame: number, header: Page): Page => {
    const isClean = (page: Page): boolean =>
      page.frame > 0 && ((pageAt(bytes, page.end)?.flags ?? FLAGS.continued) & FLAGS.continued) === 0;
    return bisect(header, bytes.size, frame - RUN_UP_S * rateHz, (from) => findPage(bytes, from, isClean));
  };

  async function* decode(link: Link, previous: Page, { codec }: Stream): AsyncGenerator<Chunk> {
    yield* decodePieces(bytes, await codec(), channelCount, link.pages(previous), link.header.end);
    if (!link.following) return;
    const next = streamIn(bytes, link.following);
    if (next?.rateHz !== rateHz || next.channelCount !== channelCount) {
      reader.flaw ??= damaged(bytes, 'its rate, channels or codec change part way');
      link.following = null;
    }
  }

  async function* decodeChain(head: Link, previous: Page, kind: Stream): AsyncGenerator<Chunk> {
    yield* decode(head, previous, kind);
    for (let page = head.following; page;) {
      const link: Link = new Link(bytes, page);
      yield* decode(link, link.header, streamIn(bytes, page) ?? kind);
      page = link.following;
    }
  }

  const reader: Reader = {
    ...{ rateHz, channelCount, frames: single ? Math.max(0, last.frame - leadFrames) : null },
    flaw: last && last.flags & FLAGS.last ? null : cutShort(bytes, 'sound'),
    chunks(fromFrame) {
      const link = new Link(bytes, first);
      const previous = single && fromFrame > SEEK_FROM_S * rateHz ? pageBefore(fromFrame, link.header) : link.header;
      return between(decodeChain(link, previous, stream), fromFrame - Math.max(0, previous.frame));
    },
  };
  return reader;
}
