import type { ReactNode } from 'react';

interface Props {
  activity: string;
  share?: number;
  cancel(): void;
}

export function TaskProgress({ activity, share, cancel }: Props): ReactNode {
  return (
    <div className="run-progress">
      <progress aria-label={activity} value={share} />
      <span className="muted clipped">{activity}</span>
      <button type="button" onClick={cancel}>
        Cancel
      </button>
    </div>
  );
}
