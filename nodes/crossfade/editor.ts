import { table } from '../../engine/tables/crossfade';
import { definitionOf } from '../editor/definition';

RED.nodes.registerType(
  'hrtf-crossfade',
  definitionOf(table, { paletteLabel: 'crossfade', icon: 'hrtf-crossfade.svg' }),
);
