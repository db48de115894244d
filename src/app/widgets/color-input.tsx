import type { ReactNode } from 'react';
import type { Rgb } from '../../slide/raster';
import { parseColor, toHex } from '../../viewer/color-maps';

export function ColorInput({
  label,
  value,
  onChange,
}: {
  label: string;
  value: Rgb;
  onChange(color: Rgb): void;
}): ReactNode {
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
