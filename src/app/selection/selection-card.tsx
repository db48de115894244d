import { CopyPlus, Eraser, type LucideIcon, Trash2, X } from 'lucide-react';
import { type ReactNode, useId, useMemo } from 'react';
import { objectAt } from '../../objects/chunk';
import { classNamed, type ObjectClass } from '../../objects/slide-object';
import { countByClass } from '../../objects/statistics';
import { classesOf, countSelected, type Selection } from '../../objects/table';
import { classifySelection, deleteSelection, nameSelection } from '../drawing/editing';
import { formatCount, formatMeasurement, measurementLabel } from '../format';
import { ExplainLink } from '../heatmap/explain-link';
import { useLayers } from '../layers/store';
import { Facts } from '../widgets/facts';
import { IconButton } from '../widgets/icon-button';
import { Swatch } from '../widgets/swatch';
import { clearSelection, onlyObject, setClickMode, useSelection } from './store';

/** Text that takes effect on Enter or when the field is left, as one step of undo. */
function TextField({
  label,
  value,
  onCommit,
}: {
  label: string;
  value: string;
  onCommit(text: string): void;
}): ReactNode {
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
  const counts = useMemo(() => countByClass(objects), [objects]);
  const current = counts.length === 1 ? counts[0].class?.name : undefined;
  const classify = (name: string): void =>
    classifySelection(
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

export function SelectionCard(): ReactNode {
  const selection = useSelection((state) => state.selection);
  const layer = useLayers(({ layers }) => layers.find(({ id }) => id === selection?.layerId));
  const clickMode = useSelection((state) => state.clickMode);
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
      onClick={() => setClickMode(clickMode === mode ? null : mode)}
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
          onClick={deleteSelection}
        />
        <IconButton icon={X} label="Deselect" shortcut="Esc" onClick={clearSelection} />
      </header>
      <div className="stack">
        {object && (
          <TextField label="Name" value={object.texts?.name ?? ''} onCommit={nameSelection} />
        )}
        <ClassChoice objects={selection.objects} known={classesOf(layer.table)} />
        {only && <ExplainLink layer={layer} object={only} />}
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
