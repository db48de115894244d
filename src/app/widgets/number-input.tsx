import { type ReactNode, useState } from 'react';
import { parseNumber } from '../../slide/numbers';
import { TextInput } from './text-input';

interface Props {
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
}: Props): ReactNode {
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
