import { table } from '../../engine/tables/truncate';
import { definitionOf } from '../editor/definition';

RED.nodes.registerType(
  'hrtf-truncate',
  definitionOf(table, { paletteLabel: 'phase truncation', icon: 'hrtf-truncate.svg' }),
);
