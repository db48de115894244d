import type { LucideIcon } from 'lucide-react';
import { type ButtonHTMLAttributes, type ReactNode, useId } from 'react';

interface Props extends ButtonHTMLAttributes<HTMLButtonElement> {
  name: string;
  icon: LucideIcon;
}

/** One of the panel's main buttons. Its children say what a click will do. */
export function Verb({ name, icon: Icon, children, ...button }: Props): ReactNode {
  const id = useId();
  return (
    <button type="button" className="verb" aria-label={name} aria-describedby={id} {...button}>
      <Icon size={22} />
      <strong>{name}</strong>
      <span id={id}>{children}</span>
    </button>
  );
}
