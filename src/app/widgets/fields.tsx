/** Inputs, each with its label. */

import { type ReactNode, useId, useState } from 'react';
import { parseNumber } from '../../slide/numbers';
import type { Rgb } from '../../slide/raster';
import { parseColor, toHex } from '../../viewer/color-maps';

interface Field<Value> {
  label: string;
  value: Value;
  onChange(value: Value): void;
}

type CheckboxProps = { checked: boolean; onChange(checked: boolean): void; children: ReactNode };

export function Checkbox({ checked, onChange, children }: CheckboxProps): ReactNode {
  return (
    <label className="checkbox">
      <input
        type="checkbox"
        checked={checked}
        onChange={({ target }) => onChange(target.checked)}
      />
      {children}
    </label>
  );
}

export function ColorInput({ label, value, onChange }: Field<Rgb>): ReactNode {
  return (
    <input
      type="color"
      aria-label={label}
      title={label}
      value={toHex(value)}
      onChange={({ target }) => onChange(parseColor(target.value))}
    />
  );
}

type TextInputProps = Field<string> & { isInvalid?: boolean };

export function TextInput({ label, value, isInvalid, onChange }: TextInputProps): ReactNode {
  return (
    <label className="field">
      <span>{label}</span>
      <input
        type="text"
        aria-invalid={isInvalid}
        value={value}
        onChange={({ target }) => onChange(target.value)}
      />
    </label>
  );
}

interface NumberInputProps {
  label: string;
  /** Undefined leaves it empty. */
  value: number | undefined;
  min: number;
  max: number;
  isWhole?: boolean;
  onChange(value: number): void;
  /** Given if it may be left empty. */
  onClear?(): void;
}

/** Keeps what is being typed, and passes on only numbers that are allowed. */
export function NumberInput({
  label,
  value,
  min,
  max,
  isWhole,
  onChange,
  onClear,
}: NumberInputProps): ReactNode {
  const [typed, setTyped] = useState({ text: String(value ?? ''), value });
  const text = typed.value === value ? typed.text : String(value ?? '');
  const isAllowed = (number: number): boolean =>
    number >= min && number <= max && (!isWhole || Number.isInteger(number));
  function type(next: string): void {
    if (onClear && next.trim() === '') {
      setTyped({ text: next, value: undefined });
      onClear();
      return;
    }
    const number = parseNumber(next);
    setTyped({ text: next, value: isAllowed(number) ? number : value });
    if (isAllowed(number)) onChange(number);
  }
  return (
    <TextInput
      label={label}
      value={text}
      isInvalid={!isAllowed(parseNumber(text)) && !(onClear && text.trim() === '')}
      onChange={type}
    />
  );
}

interface SelectProps<Value> extends Field<Value> {
  /** For where the choices speak for themselves. The label is still read aloud. */
  hideLabel?: boolean;
  options: (readonly [value: Value, text: string, disabled?: boolean])[];
}

export function Select<const Value>({
  label,
  hideLabel,
  value,
  options,
  onChange,
}: SelectProps<Value>): ReactNode {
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

interface SliderProps extends Field<number> {
  min: number;
  max: number;
  step: number;
  /** The value in words, shown beside it. */
  text?: string;
}

export function Slider({ label, text, onChange, ...range }: SliderProps): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <div className="row slider">
        <input
          id={id}
          type="range"
          aria-valuetext={text}
          {...range}
          onChange={({ target }) => onChange(target.valueAsNumber)}
        />
        {text && <span className="muted small">{text}</span>}
      </div>
    </div>
  );
}
