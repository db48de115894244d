import type { ReactNode } from 'react';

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
