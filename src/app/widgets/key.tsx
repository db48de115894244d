import type { ReactNode } from 'react';

/** Of middle lightness, so that they show on light and dark. */
export const SERIES_COLORS = [
  '#2a9bb5',
  '#e07b20',
  '#8f6fd6',
  '#3aa06a',
  '#d6569b',
  '#b59b1d',
  '#6b7f99',
  '#d14b3d',
  '#5b7fe0',
  '#8a6b4f',
];

/** What each colour stands for. */
export function Key({ entries }: { entries: [name: string, color: string][] }): ReactNode {
  return (
    <ul className="key">
      {entries.map(([name, background]) => (
        <li key={name + background} className="row">
          <span className="swatch" style={{ background }} /> <span className="clipped">{name}</span>
        </li>
      ))}
    </ul>
  );
}
