import { least } from 'd3-array';
import { Download, X } from 'lucide-react';
import { type ReactNode, useCallback, useState } from 'react';
import { COLUMN_TITLES } from '../../../analyses/regions/measurements';
import { valueAt } from '../../../objects/chunk';
import { stemOf } from '../../../objects/formats/extensions';
import { listMarks, titleMark } from '../../document/marks';
import { findCells, type MeasuredRow, measureRows } from '../../document/measurements';
import { visitObject } from '../../document/regions';
import { download } from '../../page/browser-files';
import { formatCount, formatNumber } from '../../page/format';
import { whileBusy } from '../../page/notices';
import { IconButton, LinkButton } from '../../widgets/buttons';
import { Swatch } from '../../widgets/swatch';
import { useDocument } from '../../widgets/use-document';
import { useLoaded } from '../../widgets/use-loaded';
import { listColumns, sortRows, tabulateRows, toggleTable, useMeasuring } from './rows';
import './measuring.css';

const MOST_SHOWN = 300;
const MOST_PRINTED = 50;

const titleColumn = (name: string): string =>
  COLUMN_TITLES.get(name) ?? name.replace(/mm2$/, 'mm²');

function Values({
  row: { values, isPartial },
  columns,
}: {
  row: MeasuredRow;
  columns: string[];
}): ReactNode {
  return columns.map((name) => (
    <td key={name}>
      {name === 'cells' && isPartial && <span className="badge">Counted in part</span>}{' '}
      {name in values ? formatNumber(values[name]) : '–'}
    </td>
  ));
}

function Row({ row, columns }: { row: MeasuredRow; columns: string[] }): ReactNode {
  const doc = useDocument();
  const { layer, ref } = row;
  const isSelected = doc.selection?.objects.get(ref.chunk)?.includes(ref.row) ?? false;
  // The keyboard reaches it by the button, whose click comes here too.
  return (
    <tr
      aria-current={isSelected}
      onClick={() => doc.findLayer(layer.id)?.table === layer.table && visitObject(doc, layer, ref)}
    >
      <th scope="row">
        <LinkButton className="clipped">{row.name}</LinkButton>
      </th>
      <td className="class">
        {row.class && <Swatch of={row.class} />} {row.class?.name}
      </td>
      <Values row={row} columns={columns} />
      <td className="class">{row.comment}</td>{' '}
    </tr>
  );
}

export function MeasurementTable(): ReactNode {
  const doc = useDocument();
  const { rows: measured, isOpen } = useMeasuring();
  const [order, setOrder] = useState<{ by: string; isDescending: boolean }>();
  if (!isOpen) return null;
  const rows = order ? sortRows(measured ?? [], order.by, order.isDescending) : (measured ?? []);
  const columns = listColumns(rows);
  const cells = findCells(doc);
  const save = (): Promise<void> =>
    whileBusy('Saving the table', async () => {
      const tables = await import('../../../objects/formats/csv');
      download(tables.csvOf(tabulateRows(rows)), `${stemOf(doc.slide.info.name)}-measurements.csv`);
    });
  const header = (name: string, title: string): ReactNode => (
    <th
      key={name}
      aria-sort={order?.by !== name ? undefined : order.isDescending ? 'descending' : 'ascending'}
    >
      <button
        type="button"
        onClick={() =>
          setOrder({
            by: name,
            isDescending: order?.by === name ? !order.isDescending : columns.includes(name),
          })
        }
      >
        {title}
      </button>
    </th>
  );
  return (
    <section className="measurements" aria-label="Measurements" aria-busy={!measured}>
      <header className="row">
        <h2>Measurements</h2>
        <span className="muted small clipped">
          {doc.mpp === null && 'Sizes need a pixel size. '}
          {cells ? `The cells are those of ${cells.name}.` : 'Count cells to add their numbers.'}{' '}
          {cells && !cells.run && !cells.countedIn && 'They are taken as counted everywhere. '}
          {!columns.includes('margin_mm') &&
            'Class a drawing as Margin for its distance from the tumour.'}
        </span>
        <button type="button" className="push" disabled={rows.length === 0} onClick={save}>
          <Download size={16} /> Save as CSV
        </button>
        <IconButton icon={X} label="Close the measurements" onClick={() => toggleTable(doc)} />
      </header>
      <div className="rows">
        {measured?.length === 0 && (
          <p className="muted empty">Each annotation and region gets a row here.</p>
        )}
        {rows.length > 0 && (
          <table>
            <thead>
              <tr>
                {header('name', 'Name')}
                {header('class', 'Class')}
                {columns.map((name) => header(name, titleColumn(name)))}
                <th className="class">Comment</th>
              </tr>
            </thead>
            <tbody>
              {rows.slice(0, MOST_SHOWN).map((row) => (
                <Row key={row.id} row={row} columns={columns} />
              ))}
            </tbody>
          </table>
        )}
        {rows.length > MOST_SHOWN && (
          <p className="muted small">The CSV has all {formatCount(rows.length)}.</p>
        )}
      </div>
    </section>
  );
}

/** For the case report: the largest and the nearest to a margin, without the columns of single classes. */
export function PrintedTable(): ReactNode {
  const doc = useDocument();
  const measured = useLoaded(useCallback(() => measureRows(doc), [doc]));
  if (!measured) return <progress aria-label="Measuring" aria-busy />;
  const nearest = least(measured, ({ values }) => values.margin_mm);
  const largest = new Set(sortRows(measured, 'area_mm2', true).slice(0, MOST_PRINTED));
  const rows = measured.filter((row) => largest.has(row) || row === nearest);
  const marks = listMarks(doc);
  function title({ ref: { chunk, row }, name }: MeasuredRow, at: number): string {
    const mark = marks.find(({ ref }) => ref.chunk === chunk && ref.row === row);
    const isNamed = valueAt(chunk.texts.get('name'), row) !== undefined;
    return mark
      ? titleMark(mark)
      : isNamed || !doc.record.report?.hidesName
        ? name
        : `Annotation ${at + 1}`;
  }
  const columns = listColumns(rows).filter((name) => COLUMN_TITLES.has(name));
  return (
    rows.length > 0 && (
      <table className="printed-measurements small" aria-label="Measurements">
        {measured.length > rows.length && (
          <caption>And {formatCount(measured.length - rows.length)} more.</caption>
        )}
        <thead>
          <tr>
            <th>Name</th>
            <th>Class</th>
            {columns.map((name) => (
              <th key={name}>{titleColumn(name)}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, at) => (
            <tr key={row.id}>
              {' '}
              <th scope="row">{title(row, at)}</th>
              <td className="class">{row.class?.name}</td>
              <Values row={row} columns={columns} />
            </tr>
          ))}
        </tbody>
      </table>
    )
  );
}
