import { table } from '../../engine/tables/device';
import type { DeviceNode } from '../host/device-choice';
import type { Palette } from '../host/palette';

export function register(palette: Palette): void {
  palette.plainNode(table.type, (node, config) => ((node as DeviceNode).config = config));
}
