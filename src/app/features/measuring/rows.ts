import { useStore } from 'zustand';
import { createStore } from 'zustand/vanilla';
import { COLUMN_TITLES, isMargin } from '../../../analyses/regions/measurements';
import { classesOf } from '../../../objects/table';
import type { Layer } from '../../../storage/work';
import {
  findCells,
  listAnnotatedLayers,
  type MeasuredRow,
  measureRows,
} from '../../document/measurements';
import { perDocument, type SlideDocument } from '../../document/slide-document';
import { reportError } from '../../page/notices';
import { useDocument } from '../../widgets/use-document';

/** Measuring waits so long, so that an outline is drawn first and a run of edits is measured once. */
const SETTLE_MS = 250;

interface MeasuringState {
  /** Undefined until they are first measured. */
  rows?: MeasuredRow[];
  isOpen: boolean;
}

const getStore = perDocument(() => createStore<MeasuringState>(() => ({ isOpen: false })));
export const useMeasuring = (): MeasuringState => useStore(getStore(useDocument()));
export const toggleTable = (doc: SlideDocument): void =>
  getStore(doc).setState(({ isOpen }) => ({ isOpen: !isOpen }));

const hasMargin = (layers: Layer[]): boolean =>
  layers.some(({ table }) => classesOf(table).some(isMargin));

/** The rows follow every edit, as long as the table or a margin shows them. */
export function keepRowsCurrent(doc: SlideDocument, signal: AbortSignal): void {
  const store = getStore(doc);
  let measured: unknown[] = [];
  let measuring = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  function renew(): void {
    const layers = listAnnotatedLayers(doc);
    const cells = findCells(doc);
    const isWanted = store.getState().isOpen || hasMargin(layers);
    const inputs = isWanted
      ? [doc.mpp, cells?.table, cells?.run, ...layers.flatMap(({ table, name }) => [table, name])]
      : [];
    if (inputs.length === measured.length && inputs.every((input, at) => input === measured[at]))
      return;
    measured = inputs;
    clearTimeout(timer);
    measuring.abort();
    measuring = new AbortController();
    const own = AbortSignal.any([measuring.signal, signal]);
    if (!isWanted) store.setState({ rows: undefined });
    else
      timer = setTimeout(
        () => measureRows(doc, own).then((rows) => store.setState({ rows }), reportError),
        SETTLE_MS,
      );
  }
  const stops = [
    doc.watch(
      ({ layers, record }) => (layers !== doc.layers || record.mpp !== doc.record.mpp) && renew(),
    ),
    store.subscribe(renew),
  ];
  signal.addEventListener('abort', () => {
    for (const stop of stops) stop();
  });
  renew();
}

/** Those that any row has a value in: the usual ones, and then each class's. */
export function listColumns(rows: MeasuredRow[]): string[] {
  const present = new Set(rows.flatMap(({ values }) => Object.keys(values)));
  return [...new Set([...COLUMN_TITLES.keys(), ...present])].filter((name) => present.has(name));
}

/** The first row is the header. */
export function tabulateRows(rows: MeasuredRow[]): unknown[][] {
  const columns = listColumns(rows);
  const hasComments = rows.some(({ comment }) => comment);
  return [
    ['name', 'class', 'layer', 'counted', ...columns, ...(hasComments ? ['comment'] : [])],
    ...rows.map(({ name, class: own, layer, values, isPartial, comment }) => [
      name,
      own?.name,
      layer.name,
      isPartial ? 'in part' : undefined,
      ...columns.map((column) => values[column]),
      ...(hasComments ? [comment] : []),
    ]),
  ];
}

/** By a column, or by `name` or `class`. A row that lacks the value comes last either way. */
export function sortRows(rows: MeasuredRow[], by: string, isDescending: boolean): MeasuredRow[] {
  const sign = isDescending ? -1 : 1;
  const read = (row: MeasuredRow): string | number | undefined =>
    by === 'name' ? row.name : by === 'class' ? row.class?.name : row.values[by];
  return rows.toSorted((first, second) => {
    const a = read(first);
    const b = read(second);
    if (a === undefined || b === undefined)
      return Number(a === undefined) - Number(b === undefined);
    return (
      sign *
      (typeof a === 'string' ? a.localeCompare(String(b), 'en', { numeric: true }) : a - Number(b))
    );
  });
}
