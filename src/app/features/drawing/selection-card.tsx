import { CopyPlus, Eraser, type LucideIcon, Trash2, X } from 'lucide-react';
import { type ReactNode, useId, useMemo } from 'react';
import { objectAt } from '../../../objects/chunk';
import { classNamed, type ObjectClass } from '../../../objects/slide-object';
import { countByClass } from '../../../objects/statistics';
import { classesOf, countSelected, type Selection } from '../../../objects/table';
import type { Layer } from '../../../storage/work';
import { classifySelection, deleteSelection, nameSelection } from '../../document/editing';
import { clearSelection, onlyObject } from '../../document/selection';
import { formatCount, formatMeasurement, measurementLabel } from '../../page/format';
import { IconButton } from '../../widgets/buttons';
import { Facts } from '../../widgets/facts';
import { Swatch } from '../../widgets/swatch';
import { useDocument } from '../../widgets/use-document';
import { Slot } from '../registry';
import { ShapeActions } from './shape-actions';

interface TextFieldProps {
  label: string;
  value: string;
  onCommit(text: string): void;
}

/** Text that takes effect on Enter or when the field is left, as one step of undo. */
function TextField({ label, value, onCommit }: TextFieldProps): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <input
        id={id}
        key={value}
        type="text"
        defaultValue={value}
        onBlur={({ target }) => target.value.trim() !== value && onCommit(target.value.trim())}
        onKeyDown={({ key, currentTarget }) => key === 'Enter' && currentTarget.blur()}
      />
    </div>
  );
}

function ClassChoice({ objects, known }: { objects: Selection; known: ObjectClass[] }): ReactNode {
  const doc = useDocument();
  const counts = useMemo(() => countByClass(objects), [objects]);
  const current = counts.length === 1 ? counts[0].class?.name : undefined;
  const classify = (name: string): void =>
    classifySelection(
      doc,
      name ? (known.find((entry) => entry.name === name) ?? classNamed(name)) : undefined,
    );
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
const USUAL_CLASSES = ['Tumor', 'Margin'].map(classNamed);

function listKnownClasses({ table, isDrawing }: Layer): ObjectClass[] {
  const own = classesOf(table);
  const lacking = USUAL_CLASSES.filter(
    ({ name }) => isDrawing && !own.some((each) => each.name === name),
  );
  return [...own, ...lacking];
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
            onCommit={(name) => nameSelection(doc, name)}
          />
        )}
        <ClassChoice objects={selection.objects} known={listKnownClasses(layer)} />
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
