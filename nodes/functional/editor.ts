import { table } from '../../engine/tables/functional';
import { definitionOf } from '../editor/definition';

RED.nodes.registerType(
  'hrtf-functional',
  definitionOf(table, { paletteLabel: 'functional', icon: 'hrtf-functional.svg' }),
);
