import { type ReactNode, useId } from 'react';

interface Props {
  label: string;
  value: number;
  min: number;
  max: number;
  step: number;
  /** The value in words, shown beside it. */
  text?: string;
  onChange(value: number): void;
}

export function Slider({ label, text, onChange, ...range }: Props): ReactNode {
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
