import { openAiff } from './aiff';
import type { Bytes } from './bytes';
import { damaged, type Reader } from './reader';
import { openWav } from './wav';

export async function openReader(bytes: Bytes): Promise<Reader> {
  const magic = bytes.read(0, 4).toString('latin1');
  const reader = magic === 'FORM' ? openAiff(bytes) : openWav(bytes);
  if ('foreign' in reader) throw damaged(bytes, reader.foreign);
  return reader;
}
