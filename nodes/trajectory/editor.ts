import { table } from '../../engine/tables/trajectory';
import { definitionOf } from '../editor/definition';

RED.nodes.registerType(
  'hrtf-trajectory',
  definitionOf(table, { paletteLabel: 'trajectory', icon: 'hrtf-trajectory.svg' }),
);
