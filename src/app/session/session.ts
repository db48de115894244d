import { oneAtATime } from '../../analyses/scheduling';
import { defaultStyles } from '../../slide/channels/styles';
import { messageOf } from '../../slide/file-error';
import { DEFAULT_SETTINGS } from '../../storage/run';
import { SlideStore } from '../../storage/slide-store';
import { FORMAT_VERSION } from '../../storage/work';
import { blankSlide } from '../../workers/blank-slide';
import type { FeatureSummary } from '../../workers/inspect';
import type { SlideClient } from '../../workers/slide-client';
import { drawThumbnail } from '../../workers/survey';
import { showDialog, useDialog } from '../dialogs/store';
import { forgetAppearances } from '../layers/appearance';
import { restoreLayers, useLayers } from '../layers/store';
import { forgetOrganChoices } from '../models/store';
import { dismissOffers, notify } from '../notices/store';
import { useJobs } from '../runs/jobs';
import { type Autosave, startAutosave } from './autosave';
import {
  beginSession,
  endSession,
  setFeatures,
  setSaving,
  updateRecord,
  useSession,
} from './store';

let autosave: Autosave | undefined;

/** Two changes of slide at once would each start an autosave. */
const inTurn = oneAtATime();

/** Returns false if the user would rather keep work that could not be saved. */
export const closeSlide = (): Promise<boolean> => inTurn(close);

/** Puts a slide that has been read in place of the open one. Returns false if the user kept that. */
export const showSlide = (slide: SlideClient): Promise<boolean> => inTurn(() => show(slide));

async function close(): Promise<boolean> {
  for (const job of Object.values(useJobs.getState().jobs)) job.cancel();
  await autosave?.flush();
  const { slide, saving } = useSession.getState();
  const { layers } = useLayers.getState();
  const wouldLoseWork = saving === 'failed' && layers.length > 0;
  if (
    wouldLoseWork &&
    !confirm(`Your latest work on ${slide?.info.name} is not saved. Close it anyway?`)
  )
    return false;
  autosave?.stop();
  autosave = undefined;
  endSession();
  dismissOffers();
  if (useDialog.getState().dialog?.name !== 'storage') showDialog(null);
  slide?.close();
  forgetAppearances();
  forgetOrganChoices();
  return true;
}

async function show(slide: SlideClient): Promise<boolean> {
  const { file } = slide;
  if (!(await close())) {
    slide.close();
    return false;
  }
  const { fingerprint } = slide;
  const store = new SlideStore(fingerprint);
  const saved = await store.load().catch((error) => {
    notify(
      'warning',
      `${file.name}: saved work could not be loaded, and new work will not be saved (${messageOf(error)})`,
    );
    return null;
  });
  restoreLayers(saved?.layers ?? []);
  setSaving(saved ? 'saved' : 'failed');
  beginSession(slide, {
    settings: DEFAULT_SETTINGS,
    ...saved?.record,
    formatVersion: FORMAT_VERSION,
    fingerprint,
    name: file.name,
    url: 'url' in file ? new URL(file.url, document.baseURI).href : undefined,
    openedAt: Date.now(),
  });
  if (saved) autosave = startAutosave(store);
  for (const note of slide.info.notes ?? []) notify('warning', `${file.name}: ${note}`);
  if (!saved?.record?.display && slide.info.modality === 'fluorescence') {
    // Stains on black seldom fill their range, and would look dim.
    const channels = defaultStyles(slide.info).map((style) => ({
      ...style,
      window: 'auto' as const,
    }));
    updateRecord({ display: { channels } });
  }
  slide.display = useSession.getState().record?.display;
  // A failure to read shows in the viewer, which reads the same tiles.
  if (!saved?.record?.thumbnail) addThumbnail(slide).catch(() => {});
  return true;
}

async function addThumbnail(slide: SlideClient): Promise<void> {
  const thumbnail = await drawThumbnail(slide);
  if (useSession.getState().slide === slide) updateRecord({ thumbnail });
}

/** Features that have no slide lie on a blank one. */
export async function showFeatures(features: FeatureSummary): Promise<void> {
  if (await showSlide(blankSlide(features))) setFeatures(features);
}
