import { table } from '../../engine/tables/scope';
import { definitionOf } from '../editor/definition';

RED.nodes.registerType('hrtf-scope', {
  ...definitionOf(table, { paletteLabel: 'scope', icon: 'hrtf-scope.svg' }),
  outputLabels: ['measurements'],
});
