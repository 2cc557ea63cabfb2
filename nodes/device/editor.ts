import { table } from '../../engine/tables/device';
import { definitionOf } from '../editor/definition';

RED.nodes.registerType(
  'hrtf-device',
  definitionOf(table, { paletteLabel: 'audio device', label: (node) => String(node.device || 'default device') }),
);
