import { CopyPlus, Eraser, type LucideIcon, Trash2, X } from 'lucide-react';
import { type ReactNode, useMemo } from 'react';
import { objectAt } from '../../../objects/chunk';
import { COMMENT, classAmong, type ObjectClass } from '../../../objects/slide-object';
import { countByClass } from '../../../objects/statistics';
import { classesOf, countSelected, type Selection } from '../../../objects/table';
import type { Layer } from '../../../storage/work';
import { classifySelection, deleteSelection, writeOnSelection } from '../../document/editing';
import { listClasses } from '../../document/layers';
import { clearSelection, onlyObject } from '../../document/selection';
import type { SlideDocument } from '../../document/slide-document';
import { formatCount, formatMeasurement, measurementLabel } from '../../page/format';
import { IconButton } from '../../widgets/buttons';
import { Facts } from '../../widgets/facts';
import { Swatch } from '../../widgets/swatch';
import { TextField } from '../../widgets/text-field';
import { useDocument } from '../../widgets/use-document';
import { Slot } from '../registry';
import { ShapeActions } from './shape-actions';

function ClassChoice({ objects, known }: { objects: Selection; known: ObjectClass[] }): ReactNode {
  const doc = useDocument();
  const counts = useMemo(() => countByClass(objects), [objects]);
  const current = counts.length === 1 ? counts[0].class?.name : undefined;
  const classify = (name: string): void =>
    classifySelection(doc, name ? classAmong(name, [...known, ...listClasses(doc)]) : undefined);
  return (
    <>
      <TextField label="Class" value={current ?? ''} onCommit={classify} />
      {known.length > 0 && (
        <div className="chips">
          {known.map((entry) => (
            <button
              key={entry.name}
              type="button"
              aria-pressed={entry.name === current}
              onClick={() => classify(entry.name)}
            >
              <Swatch of={entry} />
              {entry.name}
            </button>
          ))}
        </div>
      )}
    </>
  );
}

/** These two mean something to the table of measurements. */
const USUAL_CLASSES = ['Tumor', 'Margin'];

function listKnownClasses(doc: SlideDocument, { table, isDrawing }: Layer): ObjectClass[] {
  const known = [...classesOf(table)];
  for (const name of isDrawing ? USUAL_CLASSES : [])
    if (!known.some((each) => each.name === name))
      known.push(classAmong(name, [...known, ...listClasses(doc)]));
  return known;
}

export function SelectionCard(): ReactNode {
  const doc = useDocument();
  const { selection, clickMode } = doc;
  const layer = doc.findLayer(selection?.layerId);
  if (!selection || !layer) return null;
  const modeButton = (
    mode: typeof clickMode,
    icon: LucideIcon,
    label: string,
    shortcut: string,
  ): ReactNode => (
    <IconButton
      {...{ icon, label, shortcut }}
      caption={mode === 'add' ? 'More' : 'Corners'}
      isPressed={clickMode === mode}
      onClick={() => doc.update({ clickMode: clickMode === mode ? null : mode })}
    />
  );
  const only = onlyObject(selection.objects);
  const object = only && objectAt(only.chunk, only.row);
  const isReshapable = clickMode === 'remove-corner' || (object && object.type !== 'tile');
  const values = Object.entries(object?.measurements ?? {});
  return (
    <section className="selection" aria-label="Selection" key={object?.id}>
      <header>
        <h2 className="clipped">
          {formatCount(countSelected(selection.objects))} selected{' '}
          <span className="muted">in {layer.name}</span>
        </h2>
        {modeButton('add', CopyPlus, 'Select more', 'Shift+click')}
        {isReshapable && modeButton('remove-corner', Eraser, 'Remove corners', 'Alt+click')}
        <IconButton
          icon={Trash2}
          label="Delete the selection"
          shortcut="Delete"
          onClick={() => deleteSelection(doc)}
        />
        <IconButton icon={X} label="Deselect" shortcut="Esc" onClick={() => clearSelection(doc)} />
      </header>
      <div className="stack">
        {object && (
          <TextField
            label="Name"
            value={object.texts?.name ?? ''}
            isOffered={selection.isFresh}
            onCommit={(name) => writeOnSelection(doc, 'name', name)}
          />
        )}
        {object?.type === 'annotation' && (
          <TextField
            label="Comment"
            isLong
            value={object.texts?.[COMMENT] ?? ''}
            onCommit={(comment) => writeOnSelection(doc, COMMENT, comment)}
          />
        )}
        <ClassChoice objects={selection.objects} known={listKnownClasses(doc, layer)} />
        <ShapeActions objects={selection.objects} />
        <Slot name="selectionLinks" />
        {only && <Slot name="objectLinks" layer={layer} object={only} />}
        {values.length > 0 && (
          <details open={values.length <= 3}>
            <summary>Measurements</summary>
            <Facts
              rows={values.map(([name, value]) => [
                measurementLabel(name),
                formatMeasurement(name, value),
              ])}
            />
          </details>
        )}
      </div>
    </section>
  );
}
