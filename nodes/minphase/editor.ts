import { table } from '../../engine/tables/minphase';
import { definitionOf } from '../editor/definition';

RED.nodes.registerType(
  'hrtf-minphase',
  definitionOf(table, { paletteLabel: 'minimum phase', icon: 'hrtf-minphase.svg' }),
);
