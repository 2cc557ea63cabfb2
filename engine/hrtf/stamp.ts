import { platform } from '../contract/platform';
import { versionOf } from '../graph/read-file';
import { filesOf } from './formats';

/** Changes when one of a set's files does. Why a file cannot be read is left for its reader to say. */
export async function stampOf(path: string): Promise<string> {
  const files = await filesOf(path).catch(() => []);
  const stamps = files.map((file) =>
    platform()
      .files.stat(file)
      .then((facts) => `${versionOf(facts)} ${facts.ctimeMs}`, String),
  );
  return (await Promise.all(stamps)).join();
}
