import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';

interface Props {
  icon: LucideIcon;
  label: string;
  shortcut?: string;
  /** Given for a button that stays on. */
  isPressed?: boolean;
  disabled?: boolean;
  onClick(): void;
}

export function IconButton({
  icon: Icon,
  label,
  shortcut,
  isPressed,
  disabled,
  onClick,
}: Props): ReactNode {
  return (
    <button
      type="button"
      className="icon-button"
      aria-label={label}
      aria-pressed={isPressed}
      title={shortcut ? `${label} (${shortcut})` : label}
      disabled={disabled}
      onClick={() => onClick()}
    >
      <Icon size={17} />
    </button>
  );
}
