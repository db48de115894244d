import { Library } from 'lucide-react';
import { lazy, type ReactNode } from 'react';
import { showDialog } from '../../page/dialog';
import { loadModelLibrary } from '../../page/library';
import type { Feature } from '../feature';
import { ExpertSettings } from './expert-settings';
import { importModels } from './importing';
import { takeModelFolders } from './published/model-folders';

const CatalogueButton = (): ReactNode => (
  <button type="button" className="wide" onClick={() => showDialog({ name: 'catalogue' })}>
    <Library size={16} /> Published models
  </button>
);

/** Getting models, the user's own or published ones, and how they are run. */
export const modelsFeature: Feature = {
  slots: { explore: CatalogueButton, settings: ExpertSettings },
  dialogs: {
    model: lazy(() => import('./model-dialog')),
    checkpoint: lazy(() => import('./checkpoint-dialog')),
    network: lazy(() => import('./network-dialog')),
    benchmark: lazy(() => import('./benchmark-dialog')),
    catalogue: lazy(() => import('./published/catalogue-dialog')),
    published: lazy(() => import('./published/published-dialog')),
  },
  start: loadModelLibrary,
  claimFiles: takeModelFolders,
  takeOthers: importModels,
};
