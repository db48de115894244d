import type { ReactNode } from 'react';

export function Cautions({ texts }: { texts: string[] }): ReactNode {
  return texts.map((text) => (
    <p key={text} className="caution" role="status">
      {text[0].toUpperCase() + text.slice(1)}
    </p>
  ));
}
