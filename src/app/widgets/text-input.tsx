import type { ReactNode } from 'react';

/** Takes a decimal comma too. Empty text is no number. */
export const parseNumber = (text: string): number =>
  text.trim() ? Number(text.replace(',', '.')) : Number.NaN;

interface Props {
  label: string;
  value: string;
  isInvalid?: boolean;
  onChange(text: string): void;
}

export function TextInput({ label, value, isInvalid, onChange }: Props): ReactNode {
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
