import { lazy, type ReactNode, Suspense, useEffect } from 'react';
import type { SlideClient } from '../jobs/slide-client';
import { Dialogs } from './dialogs/dialogs';
import { DropTarget } from './drop-target';
import { Home } from './home/home';
import { NoticeList } from './notice-list';
import { Panel } from './panel/panel';
import { handleShortcut } from './shortcuts';
import { ComparedView } from './stage/compared-view';
import { Stage } from './stage/stage';
import { Toolbar } from './stage/toolbar';
import { useApp } from './state/store';

const AtlasPane = lazy(async () => ({ default: (await import('./atlas/atlas-view')).AtlasView }));

function SlideWorkspace({ slide }: { slide: SlideClient }): ReactNode {
  const isPanelOpen = useApp((state) => state.isPanelOpen);
  const isAtlasOpen = useApp((state) => state.isAtlasOpen);
  const compared = useApp(({ layers, comparedLayerId }) =>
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
  const isCohortOpen = useApp((state) => state.isCohortOpen);
  const slide = useApp((state) => state.slide);
  const openedAt = useApp((state) => state.record?.openedAt);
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
