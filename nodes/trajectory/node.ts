import { extname } from 'node:path';
import { Fault, reportOf } from '../../engine/fault';
import { table } from '../../engine/tables/trajectory';
import { ROW_LENGTH } from '../../engine/trajectory/keyframes';
import { loadKeyframes } from '../../engine/trajectory/load';
import { pointsOf, writeKeyframes } from '../../engine/trajectory/write';
import type { Palette } from '../host/palette';
import { resolvePath } from '../host/paths';
import { addRoute, queryText } from '../host/routes';

const PREVIEW_KEYFRAMES = 2000;

/** A file's keyframes for the dialog to draw. A file that cannot be drawn is an ordinary answer, with the reason. */
async function preview({ RED }: Palette, file: string): Promise<object> {
  try {
    const endings: readonly string[] = table.parameters.file.extensions;
    if (!endings.includes(extname(file).toLowerCase())) {
      throw new Fault('no preview', `Only files that end in ${endings.join(', ')} are shown here.`);
    }
    const keyframes = await loadKeyframes(resolvePath(RED, file, 'message'));
    const text = writeKeyframes(pointsOf(keyframes, PREVIEW_KEYFRAMES), keyframes.cartesian);
    return { text, count: keyframes.rows.length / ROW_LENGTH };
  } catch (error) {
    return { problem: reportOf(error).message };
  }
}

export function register(palette: Palette): void {
  palette.audioNode(table);
  addRoute(palette.RED, 'get', 'trajectory/preview', (request) => preview(palette, queryText(request, 'file').trim()));
}
