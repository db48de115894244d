import { Orbit } from 'lucide-react';
import { lazy, type ReactNode, Suspense } from 'react';
import { getShown } from '../../document/shown';
import type { SlideDocument } from '../../document/slide-document';
import { reportError, whileBusy } from '../../page/notices';
import { COHORT_HASH, showCohort, useWorkspace } from '../../page/screen';
import { LinkButton } from '../../widgets/buttons';
import type { Feature } from '../feature';
import { showAtlasPane, useAtlas } from './atlas/store';
import { CohortMatches, SearchCohortLink } from './matches';

const openCohort = (): Promise<void> =>
  whileBusy('Opening the cohort', async () => (await import('./import-to-cohort')).addOffered());

const AtlasView = lazy(async () => ({ default: (await import('./atlas/atlas-view')).AtlasView }));

function AtlasPane(): ReactNode {
  return (
    useAtlas((state) => state.isPaneOpen) && (
      <Suspense>
        <AtlasView />
      </Suspense>
    )
  );
}

function AtlasButton(): ReactNode {
  const isOpen = useAtlas((state) => state.isPaneOpen);
  return (
    <button
      type="button"
      aria-pressed={isOpen}
      title="A map of this slide's features"
      onClick={() => showAtlasPane(!isOpen)}
    >
      <Orbit size={16} /> Atlas
    </button>
  );
}

function stepSlide(doc: SlideDocument, step: 1 | -1): void {
  if (useWorkspace.getState().isCohortOpen)
    import('./members').then((members) => members.stepToMember(doc, step)).catch(reportError);
}

/** Many slides at once: their table, a model run or trained on all, and the atlas of their patches. Most of it loads on first use. */
export const cohortFeature: Feature = {
  slots: {
    cohort: lazy(() => import('./cohort-workspace')),
    offered: () => (
      <LinkButton className="push" onClick={openCohort}>
        Take them all as a cohort
      </LinkButton>
    ),
    explore: AtlasButton,
    pane: AtlasPane,
    cards: CohortMatches,
    search: SearchCohortLink,
  },
  shortcuts: [
    {
      label: 'Previous or next slide of the cohort',
      shown: 'PgUp PgDn',
      keys: { pageup: (doc) => stepSlide(doc, -1), pagedown: (doc) => stepSlide(doc, 1) },
    },
  ],
  start() {
    if (location.hash === COHORT_HASH) showCohort(true);
  },
  takeSlides(ofKind) {
    const areSeveral = ofKind('slide').length + ofKind('features').length > 1;
    const joinsCohort = useWorkspace.getState().isCohortOpen && (!getShown() || areSeveral);
    if (joinsCohort || ofKind('table').length > 0)
      return import('./import-to-cohort').then(({ addToCohort }) => addToCohort(ofKind));
  },
  async takeOthers(ofKind) {
    for (const file of ofKind('atlas')) void (await import('./atlas/actions')).loadAtlasFile(file);
  },
};
