import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { Fault } from '../../fault';
import { MAX_FILE_BYTES } from '../limits';

/** The bytes of a file or a Buffer, read piece by piece. */
export interface Bytes {
  /** How messages name it, as the subject of a sentence. */
  readonly label: string;
  readonly size: number;
  readonly path: string | null;
  /** Shorter than asked at the end. What it returns is valid until the next read. */
  read(offset: number, length: number): Buffer;
  close(): void;
}

/** Reads are served from a window of this size, so that walking through small headers is cheap. */
const WINDOW_BYTES = 65536;

export const labelOf = (path: string): string => `The file "${path}"`;

export function unreadable(label: string, error: unknown): Fault {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT' || code === 'ENOTDIR')
    return new Fault('file not found', `${label} does not exist. Check the path.`);
  if (code === 'EACCES' || code === 'EPERM') {
    return new Fault('no permission', `${label} may not be read. Give Node-RED's user permission to read it.`);
  }
  return new Fault('cannot read file', `${label} cannot be read (${code ?? message}). Check the path and the disk.`);
}

export function bytesOfBuffer(data: Uint8Array, label = 'The Buffer'): Bytes {
  const buffer = Buffer.from(data.buffer, data.byteOffset, data.length);
  const read = (offset: number, length: number): Buffer => buffer.subarray(offset, offset + length);
  return { label, size: data.length, path: null, read, close() {} };
}

function openFile(path: string, label: string): { descriptor: number; size: number } {
  let descriptor: number;
  try {
    // Without O_NONBLOCK, opening a named pipe would wait for a writer.
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch (error) {
    throw unreadable(label, error);
  }
  const stats = fstatSync(descriptor);
  if (stats.isFile() && stats.size <= MAX_FILE_BYTES) return { descriptor, size: stats.size };
  closeSync(descriptor);
  if (stats.isFile()) throw new Fault('file too big', `${label} is over ${MAX_FILE_BYTES / 2 ** 30} GiB. Split it.`);
  throw new Fault(
    'not a file',
    `${label} is ${stats.isDirectory() ? 'a folder' : 'a device or pipe'}. Choose an audio file.`,
  );
}

export function bytesOfFile(path: string, label = labelOf(path)): Bytes {
  const { descriptor, size } = openFile(path, label);
  let window = Buffer.allocUnsafeSlow(WINDOW_BYTES);
  let start = 0;
  let end = 0;
  function read(offset: number, length: number): Buffer {
    const stop = Math.min(size, offset + length);
    if (stop <= offset) return window.subarray(0, 0);
    if (offset < start || stop > end) {
      if (stop - offset > window.length) window = Buffer.allocUnsafeSlow(stop - offset);
      try {
        end = offset + readSync(descriptor, window, 0, window.length, offset);
        start = offset;
      } catch (error) {
        throw unreadable(label, error);
      }
    }
    return window.subarray(offset - start, Math.min(stop, end) - start);
  }
  return { label, size, path, read, close: () => closeSync(descriptor) };
}
