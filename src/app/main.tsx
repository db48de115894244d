import '@fontsource-variable/inter';
import './shell/theme.css';
import './shell/popups.css';
import './shell/tablet.css';
import { createRoot } from 'react-dom/client';
import { chooseBackend } from '#platform/machine';
import { hasUnsavedWork } from './document/autosave';
import { shown } from './document/shown';
import { features } from './features/registry';
import { reportError } from './page/notices';
import { App } from './shell/app';
import { ErrorBoundary } from './shell/error-boundary';
import { FEATURES } from './shell/features';

/** The copy for use offline is fetched once a first slide has had time to show. */
const OFFLINE_COPY_AFTER_MS = 2500;

async function keepOfflineCopy(): Promise<void> {
  const query = (await chooseBackend('auto')) === 'webgpu' ? '?webgpu' : '';
  await navigator.serviceWorker?.register(`service-worker.js${query}`).catch(() => {});
}

if (import.meta.env.PROD) setTimeout(keepOfflineCopy, OFFLINE_COPY_AFTER_MS);
addEventListener('unhandledrejection', ({ reason }) => reportError(reason));
addEventListener('beforeunload', (event) => {
  if (shown.getState().docs.some(hasUnsavedWork)) event.preventDefault();
});
features.push(...FEATURES);
for (const { start } of features) start?.();
// `check-browser.js` removes it in a browser that is too old.
const root = document.getElementById('root');
if (root)
  createRoot(root).render(
    <ErrorBoundary>
      <App />
    </ErrorBoundary>,
  );
