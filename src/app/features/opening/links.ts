/** A link holds a slide's address, the view and the layers. It lies in the fragment, which no server sees. */

import { getPlanKey, makePlan } from '../../../analyses/plan';
import { findAnalysis } from '../../../analyses/registry';
import { nameLayer } from '../../../analyses/result';
import { BUNDLED_MODELS, isBundledName } from '../../../nn/bundled-models';
import { areaOf } from '../../../objects/geometry';
import { countObjects, type ObjectTable, objectsOf } from '../../../objects/table';
import { fromBase64 } from '../../../slide/byte-source';
import type { RemoteFile } from '../../../slide/file-ref';
import { bytesOf } from '../../../slide/http';
import { nameSlide } from '../../../slide/names';
import { ZARR_DESCRIPTORS } from '../../../slide/signatures';
import { type Link, linkSchema } from '../../../storage/link';
import { DEFAULT_SETTINGS, type Run } from '../../../storage/run';
import type { Layer } from '../../../storage/work';
import { inWorker } from '../../../workers/tasks';
import { importOverlay } from '../../document/importing/overlay';
import { startAnalysis } from '../../document/runs';
import { getShown } from '../../document/shown';
import type { SlideDocument } from '../../document/slide-document';
import { showDialog } from '../../page/dialog';
import { notify, reportError, whileBusy } from '../../page/notices';
import { openFiles } from '../open-files';

/** Mail programs and chats cut longer links. */
const MOST_PACKED_BYTES = 6000;
const MOST_PACKED_OBJECTS = 500;

export function fileAt(url: string): RemoteFile {
  const { pathname, host } = new URL(url);
  const last =
    pathname
      .split('/')
      .findLast((part) => part && !ZARR_DESCRIPTORS.includes(part) && part !== 'metadata') ?? host;
  try {
    const name = /\.dzi$/i.test(last) ? nameSlide(pathname) : last;
    return { url, name: decodeURIComponent(name) };
  } catch {
    return { url, name: last };
  }
}

/** Whether the other side gets the same by running a bundled model as it comes. */
function isUsual(doc: SlideDocument, run: Run): boolean {
  const slide = doc.slide.info;
  const { card } = run;
  if (slide.frames || run.features || !isBundledName(card.name)) return false;
  const usual = makePlan({ card, subject: { slide }, mpp: slide.mpp, settings: DEFAULT_SETTINGS });
  return getPlanKey(run) === getPlanKey({ ...usual, weights: run.weights });
}

/** A layer goes by its address, by the bundled model that made it, or if it is small as its objects. */
async function linkLayer(
  doc: SlideDocument,
  { name, style, url, run, table, isEdited }: Layer,
): Promise<Link['layers'][number] | null> {
  if (url && !isEdited) return { name, style: { ...style }, url };

  const isUsers =
    isEdited || run?.lesson?.marks.length || (run && findAnalysis(run.card).isAdjusted?.(run));
  if (run?.isComplete && !isUsers && isUsual(doc, run))
    return { name, style: { ...style }, model: run.card.name };
  if (countObjects(table) > MOST_PACKED_OBJECTS) return null;
  const bounds = doc.slide.info.bounds;
  const packed = await bytesOf(
    await inWorker((api) => api.writeOverlay(table, '.geojson.gz', {}, bounds)),
  );
  return packed.length > MOST_PACKED_BYTES
    ? null
    : { name, style: { ...style }, objects: btoa(String.fromCharCode(...packed)) };
}

/** With the names of the layers that are too large for it. */
async function makeLink(doc: SlideDocument): Promise<{ address: string; left: string[] }> {
  const { record, layers, camera } = doc;
  const own = layers.filter(
    ({ graphOf, isTransient, table }) => !graphOf && !isTransient && table.length > 0,
  );
  const linked = await Promise.all(own.map((layer) => linkLayer(doc, layer)));
  const state = {
    view: camera,
    display: record.display,
    layers: linked.filter(Boolean),
  };
  const hash = new URLSearchParams({ slide: record.url ?? '', state: JSON.stringify(state) });
  const left = own.filter((_, at) => !linked[at]).map(({ name }) => name);
  return { address: new URL(`#${hash}`, location.href).href, left };
}

export function copyLink(doc: SlideDocument): Promise<void> {
  const link = makeLink(doc);
  // Safari lets a page write only during the click, so the clipboard is promised the text.
  const text = link.then(({ address }) => new Blob([address], { type: 'text/plain' }));
  const copied = navigator.clipboard.write([new ClipboardItem({ 'text/plain': text })]);
  return whileBusy('Making a link', async () => {
    const [{ left }] = await Promise.all([link, copied]);
    if (left.length > 0)
      notify(
        'warning',
        `The link was copied without ${left.join(', ')}, which is too large for it. Export a project to share that.`,
      );
    else notify('info', 'The link was copied.');
  });
}

/** Other than this page's own. */
export function listHosts({ slide, layers }: Link): string[] {
  const urls = [slide, ...layers.flatMap(({ url }) => url ?? [])].map((url) => new URL(url));
  return [
    ...new Set(urls.filter(({ origin }) => origin !== location.origin).map(({ host }) => host)),
  ];
}

const summariseContent = (table: ObjectTable): string =>
  [...objectsOf(table)]
    .map(({ id, geometry, class: own }) => `${id} ${own?.name} ${Math.round(areaOf(geometry))}`)
    .sort()
    .join();

export async function followLink({ slide, view, display, layers }: Link): Promise<void> {
  await openFiles([fileAt(slide)], { isAlone: true });
  const doc = getShown();
  if (doc?.record.url !== new URL(slide).href) return;
  doc.updateRecord({ ...(view && { view }), ...(display && { display }) });
  if (view) doc.viewer?.setView(view, true);

  for (const { name: wanted, style, url, model, objects } of layers) {
    // The same link, followed again, finds its layers stored.
    const packed = objects ? new File([fromBase64(objects)], wanted) : undefined;
    const content =
      packed &&
      summariseContent(
        (await inWorker((api) => api.readOverlay(packed, { slide: doc.slide.info }))).table,
      );
    const isHere = ({ table, run, ...layer }: Layer): boolean =>
      url
        ? layer.url === url
        : model
          ? run?.card.name === model && !run.scope
          : countObjects(table) <= MOST_PACKED_OBJECTS && summariseContent(table) === content;
    if (doc.signal.aborted) return;
    if (doc.layers.some(isHere)) continue;
    const name = nameLayer(wanted, doc.layers);
    const bundled = BUNDLED_MODELS.find(({ card }) => card.name === model);
    if (bundled) void startAnalysis(doc, bundled, 'slide', { name, style });
    else if (url || packed)
      await importOverlay(doc, packed ?? fileAt(url ?? ''), {
        name,
        style,
      }).catch(reportError);
  }
}

/** Returns whether the page's address holds a link. Nothing is fetched from another host before the user agrees. */
export function offerLink(): boolean {
  const parts = new URLSearchParams(location.hash.slice(1));
  if (!parts.has('slide')) return false;
  history.replaceState(null, '', location.pathname + location.search);
  try {
    const link = linkSchema.parse({
      ...JSON.parse(parts.get('state') ?? '{}'),
      slide: parts.get('slide'),
    });
    if (listHosts(link).length > 0) showDialog({ name: 'link', link });
    else void followLink(link);
  } catch {
    notify('error', 'This link is cut off or damaged. Ask for it again.');
  }
  return true;
}
