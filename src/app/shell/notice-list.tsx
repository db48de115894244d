import { CircleAlert, Info, LoaderCircle, TriangleAlert, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { dismiss, useNotices } from '../page/notices';
import { IconButton } from '../widgets/buttons';

const ICONS = { error: CircleAlert, warning: TriangleAlert, info: Info };

export function NoticeList(): ReactNode {
  const notices = useNotices((state) => state.notices);
  const busy = useNotices((state) => state.busy);
  return (
    <section className="notices" aria-label="Messages">
      {notices.map((notice) => {
        const Icon = ICONS[notice.kind];
        return (
          <div
            key={notice.text}
            className={`notice ${notice.kind}`}
            role={notice.kind === 'info' ? 'status' : 'alert'}
          >
            <Icon size={18} />
            <p>{notice.text}</p>
            {notice.action && (
              <button type="button" onClick={notice.action.run}>
                {notice.action.label}
              </button>
            )}
            <IconButton icon={X} label="Dismiss" onClick={() => dismiss(notice)} />
          </div>
        );
      })}
      {busy && (
        <div className="notice busy" role="status">
          <LoaderCircle size={18} className="spinning" />
          <p>{busy}…</p>
        </div>
      )}
    </section>
  );
}
