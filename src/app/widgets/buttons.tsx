import type { LucideIcon } from 'lucide-react';
import { type ButtonHTMLAttributes, type ComponentProps, type ReactNode, useId } from 'react';

interface IconButtonProps {
  icon: LucideIcon;
  label: string;
  /** Shown under the icon on a tablet, which has no tooltips. Unless given, the label's first word. */
  caption?: string;
  shortcut?: string;
  /** Given for a button that stays on. */
  isPressed?: boolean;
  disabled?: boolean;
  onClick(): void;
}

export function IconButton({
  icon: Icon,
  label,
  caption = label.split(' ')[0],
  shortcut,
  isPressed,
  disabled,
  onClick,
}: IconButtonProps): ReactNode {
  return (
    <button
      type="button"
      className="icon-button"
      aria-label={label}
      data-caption={caption}
      aria-pressed={isPressed}
      title={shortcut ? `${label} (${shortcut})` : label}
      disabled={disabled}
      onClick={() => onClick()}
    >
      <Icon size={17} />
    </button>
  );
}

interface VerbProps extends ButtonHTMLAttributes<HTMLButtonElement> {
  name: string;
  icon: LucideIcon;
}

/** One of the panel's main buttons. Its children say what a click will do. */
export function Verb({ name, icon: Icon, children, ...button }: VerbProps): ReactNode {
  const id = useId();
  return (
    <button type="button" className="verb" aria-label={name} aria-describedby={id} {...button}>
      <Icon size={22} />
      <strong>{name}</strong>
      <span id={id}>{children}</span>
    </button>
  );
}

/** A button that looks like a link. */
export function LinkButton({ className = '', ...button }: ComponentProps<'button'>): ReactNode {
  return <button type="button" className={`link ${className}`} {...button} />;
}
