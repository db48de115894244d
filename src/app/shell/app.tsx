import { type ReactNode, Suspense, useEffect } from 'react';
import { useStore } from 'zustand';
import { shown } from '../document/shown';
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

function SlideWorkspace(): ReactNode {
  const doc = useDocument();
  const isPanelOpen = useWorkspace((state) => state.isPanelOpen);
  const compared = doc.findLayer(doc.comparedLayerId);
  useEffect(() => {
    const listening = new AbortController();
    addEventListener('keydown', (event) => handleShortcut(doc, event), listening);
    return () => listening.abort();
  }, [doc]);
  return (
    <div className="workspace">
      <Toolbar />
      <div className="views">
        <Stage />
        {compared && <ComparedView layer={compared} />}
        <Slot name="pane" />
      </div>
      <Slot name="drawer" />
      {isPanelOpen && <Panel />}
    </div>
  );
}

export function App(): ReactNode {
  const { doc } = useStore(shown);
  const isCohortOpen = useWorkspace((state) => state.isCohortOpen);
  return (
    <DocumentContext value={doc}>
      {doc ? (
        <SlideWorkspace key={doc.record.openedAt} />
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
