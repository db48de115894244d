import { defaultStyles } from '../../slide/channels/styles';
import { messageOf } from '../../slide/file-error';
import { DEFAULT_SETTINGS } from '../../storage/run';
import { SlideStore } from '../../storage/slide-store';
import { FORMAT_VERSION, type SlideRecord } from '../../storage/work';
import type { SlideClient } from '../../workers/slide-client';
import { drawThumbnail } from '../../workers/survey';
import { notify } from '../page/notices';
import { hasUnsavedWork, keepSaved } from './autosave';
import { keepEdgesCurrent } from './edges';
import { keepRegionsCurrent } from './regions';
import { SlideDocument } from './slide-document';

/** With its stored work. From here on it saves itself. */
export async function openDocument(slide: SlideClient): Promise<SlideDocument> {
  const { file, fingerprint, info } = slide;
  const store = new SlideStore(fingerprint);
  const saved = await store.load().catch((error) => {
    notify(
      'warning',
      `${file.name}: saved work could not be loaded, and new work will not be saved (${messageOf(error)})`,
    );
    return null;
  });
  const record: SlideRecord = {
    settings: DEFAULT_SETTINGS,
    ...saved?.record,
    formatVersion: FORMAT_VERSION,
    fingerprint,
    name: file.name,
    url: 'url' in file ? new URL(file.url, document.baseURI).href : undefined,
    openedAt: Date.now(),
  };
  // Stains on black seldom fill their range, and would look dim.
  if (info.modality === 'fluorescence')
    record.display ??= {
      channels: defaultStyles(info).map((style) => ({ ...style, window: 'auto' })),
    };
  slide.display = record.display;

  const doc = new SlideDocument(slide, record, saved?.layers ?? []);
  if (saved) keepSaved(doc, store);
  else doc.update({ saving: 'failed' });
  keepRegionsCurrent(doc);
  keepEdgesCurrent(doc);
  for (const note of info.notes ?? []) notify('warning', `${file.name}: ${note}`);
  // A failure to read shows in the viewer, which reads the same tiles.
  if (!record.thumbnail)
    drawThumbnail(slide).then(
      (thumbnail) => doc.updateRecord({ thumbnail }),
      () => {},
    );
  return doc;
}

/** Returns false if the user would rather keep work that could not be saved. */
export async function closeDocument(doc: SlideDocument): Promise<boolean> {
  for (const job of Object.values(doc.jobs)) job.cancel();
  await doc.lastSave;
  const question = `Your latest work on ${doc.slide.info.name} is not saved. Close it anyway?`;
  if (hasUnsavedWork(doc) && !confirm(question)) return false;
  doc.dispose();
  return true;
}
