import { type ReactNode, Suspense, useEffect } from 'react';
import { useStore } from 'zustand';
import { shown } from '../document/shown';
import type { SlideDocument } from '../document/slide-document';
import { Slot } from '../features/registry';
import { useWorkspace } from '../page/screen';
import { DocumentContext, useDocument } from '../widgets/use-document';
import { ComparedView } from './compared-view';
import { Dialogs } from './dialogs';
import { DropTarget } from './drop-target';
import { NoticeList } from './notice-list';
import { Panel } from './panel';
import { handleShortcut } from './shortcuts';
import { Stage } from './stage';
import { Toolbar } from './toolbar';
import { Tray } from './tray';

const identify = ({ record }: SlideDocument): string => `${record.fingerprint} ${record.openedAt}`;

function SlideWorkspace(): ReactNode {
  const doc = useDocument();
  const isPanelOpen = useWorkspace((state) => state.isPanelOpen);

  const { inView } = useStore(shown);
  const viewCount = inView.length + inView.filter((each) => each.comparedLayerId).length;
  const key = identify(doc);
  useEffect(() => {
    const listening = new AbortController();
    addEventListener('keydown', (event) => handleShortcut(doc, event), listening);
    return () => listening.abort();
  }, [doc]);
  return (
    <div className="workspace">
      <Toolbar />
      <div className="case">
        <Tray />
        <div className={viewCount > 2 ? 'views two-by-two' : 'views'}>
          {inView.map((each) => (
            <DocumentContext key={identify(each)} value={each}>
              <Stage key={String(inView.length > 1)} isShared={inView.length > 1} />
              <ComparedView />
            </DocumentContext>
          ))}
          <Slot key={`beside ${key}`} name="pane" />
        </div>
      </div>
      <Slot key={`drawer ${key}`} name="drawer" />
      {isPanelOpen && <Panel key={key} />}
    </div>
  );
}

export function App(): ReactNode {
  const { doc } = useStore(shown);
  const isCohortOpen = useWorkspace((state) => state.isCohortOpen);
  return (
    <DocumentContext value={doc}>
      {doc ? (
        <SlideWorkspace />
      ) : (
        <Suspense>
          <Slot name={isCohortOpen ? 'cohort' : 'home'} />
        </Suspense>
      )}
      <DropTarget />
      <NoticeList />
      <Dialogs />
    </DocumentContext>
  );
}
