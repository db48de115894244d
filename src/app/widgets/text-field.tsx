import { type ReactNode, useId } from 'react';

interface Props {
  label: string;
  value: string;
  isLong?: boolean;
  /** It takes the focus unasked, so until a letter is typed all other keys keep their usual work. */
  isOffered?: boolean;
  onCommit(text: string): void;
}

/** On a touch screen, the keyboard would cover the slide. */
function offer(field: HTMLInputElement | null): void {
  if (!matchMedia('(pointer: coarse)').matches) field?.focus();
}

/** Text that takes effect when the field is left, as one step of undo. Enter leaves a short one. */
export function TextField({ label, value, isLong, isOffered, onCommit }: Props): ReactNode {
  const id = useId();
  function commit({ target }: { target: { value: string } }): void {
    if (target.value.trim() !== value) onCommit(target.value.trim());
  }
  function leave({ key, currentTarget }: { key: string; currentTarget: HTMLElement }): void {
    if (key === 'Escape' || (key === 'Enter' && !isLong)) currentTarget.blur();
  }
  const shared = { id, defaultValue: value, onBlur: commit, onKeyDown: leave };
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {isLong ? (
        <textarea key={value} rows={1} {...shared} />
      ) : (
        <input
          key={value}
          type="text"
          ref={isOffered ? offer : undefined}
          data-offered={isOffered || undefined}
          onInput={({ currentTarget }) => currentTarget.removeAttribute('data-offered')}
          {...shared}
        />
      )}
    </div>
  );
}
