import { table } from '../../engine/tables/dataset';
import { definitionOf } from '../editor/definition';

RED.nodes.registerType(
  'hrtf-dataset',
  definitionOf(table, {
    paletteLabel: 'dataset',
    icon: 'hrtf-dataset.svg',
    label: ({ file }) => (typeof file === 'string' && file.split(/[\\/]/).filter(Boolean).pop()) || 'KEMAR',
  }),
);
