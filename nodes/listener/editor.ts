import { table } from '../../engine/tables/listener';
import { definitionOf } from '../editor/definition';

RED.nodes.registerType('hrtf-listener', definitionOf(table, { paletteLabel: 'listener', icon: 'hrtf-listener.svg' }));
