import { lazy, type ReactNode, Suspense, useEffect } from 'react';
import type { SlideClient } from '../workers/slide-client';
import { Dialogs } from './dialogs/dialogs';
import { Home } from './home/home';
import { useLayers } from './layers/store';
import { NoticeList } from './notices/notice-list';
import { DropTarget } from './opening/drop-target';
import { useSession } from './session/store';
import { ComparedView } from './stage/compared-view';
import { Stage } from './stage/stage';
import { Panel } from './workspace/panel';
import { handleShortcut } from './workspace/shortcuts';
import { useWorkspace } from './workspace/store';
import { Toolbar } from './workspace/toolbar';

const AtlasPane = lazy(async () => ({ default: (await import('./atlas/atlas-view')).AtlasView }));

function SlideWorkspace({ slide }: { slide: SlideClient }): ReactNode {
  const isPanelOpen = useWorkspace((state) => state.isPanelOpen);
  const isAtlasOpen = useWorkspace((state) => state.isAtlasOpen);
  const compared = useLayers(({ layers, comparedLayerId }) =>
    layers.find(({ id }) => id === comparedLayerId),
  );
  useEffect(() => {
    addEventListener('keydown', handleShortcut);
    return () => removeEventListener('keydown', handleShortcut);
  }, []);
  return (
    <div className="workspace">
      <Toolbar slide={slide} />
      <div className="views">
        <Stage slide={slide} />
        {compared && <ComparedView slide={slide} layer={compared} />}
        {isAtlasOpen && (
          <Suspense>
            <AtlasPane />
          </Suspense>
        )}
      </div>
      {isPanelOpen && <Panel />}
    </div>
  );
}

const CohortWorkspace = lazy(() => import('./cohort/cohort-workspace'));

export function App(): ReactNode {
  const isCohortOpen = useWorkspace((state) => state.isCohortOpen);
  const slide = useSession((state) => state.slide);
  const openedAt = useSession((state) => state.record?.openedAt);
  return (
    <>
      {slide ? (
        <SlideWorkspace key={openedAt} slide={slide} />
      ) : isCohortOpen ? (
        <Suspense>
          <CohortWorkspace />
        </Suspense>
      ) : (
        <Home />
      )}
      <DropTarget />
      <NoticeList />
      <Dialogs />
    </>
  );
}
