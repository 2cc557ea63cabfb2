import { homedir } from 'node:os';
import { resolve } from 'node:path';
import type { NodeAPI } from 'node-red';
import type { Table, Values } from '../../engine/parameters';

export type PathOrigin = 'deploy' | 'message';

/** A path as a user writes it: absolute, from the home folder with `~`, or from the Node-RED user folder. */
export function resolvePath(RED: NodeAPI, path: string, _origin: PathOrigin): string {
  const expanded = path.trim().replace(/^~(?=$|[\\/])/, () => homedir());
  return resolve(RED.settings.userDir ?? '.', expanded);
}

export function resolvePaths(RED: NodeAPI, table: Table, values: Values, origin: PathOrigin): Values {
  const resolved = { ...values };
  for (const [name, value] of Object.entries(values)) {
    if (table.parameters[name].kind !== 'path') continue;
    resolved[name] = String(value).trim() && resolvePath(RED, String(value), origin);
  }
  return resolved;
}
