import { ATTENTION_RAW, sourceColumn } from '../../mil/attention';
import { columnNames, type ObjectTable } from '../../objects/table';
import type { Companion } from '../analysis';

/** Edges, and any nodes of their own, coloured by the attention that they carry. */
export function describeGraph(table: ObjectTable): Companion {
  const measured = columnNames(table, 'measurements');
  const colorBy = [sourceColumn('graph'), ATTENTION_RAW].find((name) => measured.includes(name));
  return {
    role: 'graph',
    table,
    style: { colorBy: colorBy ?? null, colorMap: 'inferno', opacity: 0.85 },
  };
}
