import { least } from 'd3-array';
import { Table2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { boxAround, centreOf } from '../../../slide/box';
import { type Camera, toScreen } from '../../../viewer/camera';
import { formatLength } from '../../page/format';
import { IconButton } from '../../widgets/buttons';
import { pathData } from '../../widgets/path-data';
import { useDocument } from '../../widgets/use-document';
import type { Feature } from '../feature';
import { keepRowsCurrent, toggleTable, useMeasuring } from './rows';
import { MeasurementTable, PrintedTable } from './table';

function TableButton(): ReactNode {
  const doc = useDocument();
  const { isOpen } = useMeasuring();
  return (
    <IconButton
      icon={Table2}
      label="Table of measurements"
      shortcut="T"
      isPressed={isOpen}
      onClick={() => toggleTable(doc)}
    />
  );
}

/** The shortest distance of all, and that of each selected region. */
function MarginDistances({ camera }: { camera: Camera }): ReactNode {
  const { selection } = useDocument();
  const { rows = [] } = useMeasuring();
  const closest = least(rows, ({ values }) => values.margin_mm);
  const shown = rows.filter(
    (row) => row === closest || selection?.objects.get(row.ref.chunk)?.includes(row.ref.row),
  );
  return shown.map(({ id, toMargin, values }) => {
    if (!toMargin || values.margin_mm === undefined) return null;
    const line = pathData(camera, [{ role: 'line', points: toMargin }]);
    const [x, y] = toScreen(camera, centreOf(boxAround(toMargin)));
    return (
      <g key={id}>
        <path className="halo" d={line} />
        <path className="to-margin" d={line} />
        <text x={x + 8} y={y - 6}>
          {values.margin_mm > 0
            ? `${formatLength(1000 * values.margin_mm)} to the margin`
            : 'At the margin'}
        </text>
      </g>
    );
  });
}

/** One row of numbers for each annotation and region. */
export const measuringFeature: Feature = {
  slots: {
    resultButtons: TableButton,
    drawer: MeasurementTable,
    sketches: MarginDistances,
    report: PrintedTable,
  },
  watchStage: (doc, _, signal) => keepRowsCurrent(doc, signal),
  shortcuts: [{ label: 'Table of measurements', shown: 'T', keys: { t: toggleTable } }],
};
