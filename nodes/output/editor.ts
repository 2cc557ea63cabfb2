import { table } from '../../engine/tables/output';
import { definitionOf } from '../editor/definition';

RED.nodes.registerType('hrtf-output', definitionOf(table, { paletteLabel: 'output', icon: 'hrtf-output.svg' }));
