import '@fontsource-variable/inter';
import './theme.css';
import './popups.css';
import { createRoot } from 'react-dom/client';
import { App } from './app';
import { ErrorBoundary } from './error-boundary';
import { guardUnsavedWork } from './state/autosave';
import { keepEdgesCurrent } from './state/edges';
import { offerLink } from './state/links';
import { loadModelLibrary } from './state/models';
import { reportError } from './state/notices';
import { offerServedFiles } from './state/open-files';

/** The copy for use offline is fetched once a first slide has had time to show. */
const OFFLINE_COPY_AFTER_MS = 2500;

if (import.meta.env.PROD)
  setTimeout(
    () => navigator.serviceWorker?.register('service-worker.js').catch(() => {}),
    OFFLINE_COPY_AFTER_MS,
  );
addEventListener('unhandledrejection', ({ reason }) => reportError(reason));
keepEdgesCurrent();
guardUnsavedWork();
void loadModelLibrary();
if (!offerLink()) void offerServedFiles();
addEventListener('hashchange', offerLink);
createRoot(document.getElementById('root') as HTMLElement).render(
  <ErrorBoundary>
    <App />
  </ErrorBoundary>,
);
