import { COHORT_HASH, showCohort } from './workspace/store';
import '@fontsource-variable/inter';
import './theme.css';
import './popups.css';
import { createRoot } from 'react-dom/client';
import { chooseBackend } from '../nn/network';
import { App } from './app';
import { ErrorBoundary } from './error-boundary';
import { keepEdgesCurrent } from './graphs/edges';
import { offerLink } from './links/actions';
import { loadModelLibrary } from './models/store';
import { reportError } from './notices/store';
import { offerServedFiles } from './opening/open-files';
import { guardUnsavedWork } from './session/autosave';

/** The copy for use offline is fetched once a first slide has had time to show. */
const OFFLINE_COPY_AFTER_MS = 2500;

async function keepOfflineCopy(): Promise<void> {
  const query = (await chooseBackend('auto')) === 'webgpu' ? '?webgpu' : '';
  await navigator.serviceWorker?.register(`service-worker.js${query}`).catch(() => {});
}

if (import.meta.env.PROD) setTimeout(keepOfflineCopy, OFFLINE_COPY_AFTER_MS);
addEventListener('unhandledrejection', ({ reason }) => reportError(reason));
if (location.hash === COHORT_HASH) showCohort(true);
keepEdgesCurrent();
guardUnsavedWork();
void loadModelLibrary();
if (!offerLink()) void offerServedFiles();
addEventListener('hashchange', offerLink);
// `check-browser.js` removes it in a browser that is too old.
const root = document.getElementById('root');
if (root)
  createRoot(root).render(
    <ErrorBoundary>
      <App />
    </ErrorBoundary>,
  );
