import type { ReactNode } from 'react';

interface Props<Value> {
  label: string;
  /** For where the choices speak for themselves. The label is still read aloud. */
  hideLabel?: boolean;
  value: Value;
  options: (readonly [value: Value, text: string, disabled?: boolean])[];
  onChange(value: Value): void;
}

export function Select<const Value>({
  label,
  hideLabel,
  value,
  options,
  onChange,
}: Props<Value>): ReactNode {
  const select = (
    <select
      aria-label={label}
      value={options.findIndex(([option]) => option === value)}
      onChange={({ target }) => onChange(options[Number(target.value)][0])}
    >
      {options.map(([option, text, disabled], index) => (
        <option key={String(option)} value={index} disabled={disabled}>
          {text}
        </option>
      ))}
    </select>
  );
  return hideLabel ? (
    select
  ) : (
    <div className="field">
      <span aria-hidden>{label}</span>
      {select}
    </div>
  );
}
