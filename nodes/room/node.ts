import { table } from '../../engine/tables/room';
import type { Palette } from '../host/palette';

export function register(palette: Palette): void {
  palette.audioNode(table);
}
