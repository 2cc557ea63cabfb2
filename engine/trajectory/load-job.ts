// Reads keyframes off the render thread.
import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { Fault, quote } from '../fault';
import { decodeText } from '../io/text';
import type { Keyframes } from './keyframes';
import { readKeyframes } from './read';

async function fromFile(file: string): Promise<Keyframes> {
  const name = quote(basename(file));
  const text = decodeText(await readFile(file), name);
  try {
    return readKeyframes(text);
  } catch (error) {
    throw error instanceof Fault ? new Fault(error.summary, `${name}: ${error.message}`) : error;
  }
}

export async function run({ file, text }: { file: string; text: string }): Promise<Keyframes> {
  const keyframes = file ? await fromFile(file) : readKeyframes(text);
  // Shared memory reaches the render thread without a copy.
  const rows = new Float64Array(new SharedArrayBuffer(keyframes.rows.byteLength));
  rows.set(keyframes.rows);
  return { ...keyframes, rows };
}
