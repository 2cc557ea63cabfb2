import { reportOf } from '../../engine/fault';
import { parseConfig, parseNumber } from '../../engine/parameters';
import { table } from '../../engine/tables/dataset';
import type { Palette } from '../host/palette';
import { resolvePath } from '../host/paths';
import { addRoute, queryText } from '../host/routes';
import { Previews } from '../../engine/preview/previews';
import type { Answer } from '../../engine/preview/protocol';

export function register(palette: Palette): void {
  const { RED } = palette;
  /** The paths in the running flows, by node. Those may be previewed wherever they lead. */
  const deployed = new Map<string, string>();
  palette.audioNode(table, ({ id, node }, { file }) => {
    deployed.set(id, String(file ?? '').trim());
    node.on('close', () => deployed.delete(id));
  });

  const previews = new Previews();
  for (const view of ['grid', 'pair', 'itd'] as const) {
    addRoute(RED, 'get', `dataset/${view}`, (request): Answer | Promise<Answer> => {
      try {
        const values = parseConfig(table, request.query);
        const written = values.file.trim();
        const file =
          written && resolvePath(RED, written, [...deployed.values()].includes(written) ? 'deploy' : 'message');
        const index = parseNumber('index', queryText(request, 'index') || 0, { min: 0, integer: true });
        return previews.ask({ ...values, file }, { view, index });
      } catch (error) {
        const { summary, message } = reportOf(error);
        return {
          problem: summary === 'folder not allowed' ? `${message} It is also shown here once deployed.` : message,
        };
      }
    });
  }
}
