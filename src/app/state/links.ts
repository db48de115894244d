/** A link holds a slide's address, the view and the layers. It lies in the fragment, which no server sees. */

import { inWorker } from '../../jobs/tasks';
import { BUNDLED_MODELS, isBundledName } from '../../nn/bundled-models';
import { areaOf } from '../../objects/geometry';
import type { ObjectTable } from '../../objects/table';
import { countObjects, objectsOf } from '../../objects/table';
import type { RemoteFile } from '../../slide/byte-source';
import { fromBase64 } from '../../slide/byte-source';
import { bytesOf } from '../../slide/http';
import { ZARR_DESCRIPTORS } from '../../slide/signatures';
import * as z from '../../slide/zod';
import { displaySchema, styleSchema, viewSchema } from '../../storage/schemas';
import type { Layer } from '../../storage/work';
import { DEFAULT_SETTINGS, isSameSettings } from '../../storage/work';
import { startAnalysis } from './analysis';
import { importOverlay } from './import-overlay';
import { layerName } from './layer-defaults';
import { notify, reportError, whileBusy } from './notices';
import { openFiles } from './open-files';
import { showDialog, updateRecord, useApp, useView } from './store';

const address = z.url({ protocol: /^https?$/ });

const linkSchema = z.object({
  slide: address,
  view: viewSchema.optional(),
  display: displaySchema.optional(),
  layers: z
    .array(
      z.object({
        name: z.string(),
        style: styleSchema,
        url: address.optional(),
        model: z.string().optional(),
        objects: z.base64().optional(),
      }),
    )
    .default([]),
});

export type Link = z.infer<typeof linkSchema>;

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
    return { url, name: decodeURIComponent(last) };
  } catch {
    return { url, name: last };
  }
}

/** A layer goes by its address, by the bundled model that made it, or if it is small as its objects. */
async function linkLayer({
  name,
  style,
  url,
  run,
  table,
  isEdited,
}: Layer): Promise<Link['layers'][number] | null> {
  if (url && !isEdited) return { name, style: { ...style }, url };
  // The other side runs the model as it comes.
  const isUsual =
    run &&
    !isEdited &&
    !run.scope &&
    !run.features &&
    !run.frame &&
    run.mpp === useApp.getState().slide?.info.mpp &&
    isSameSettings(run.settings, DEFAULT_SETTINGS);
  if (isUsual && run.isComplete && isBundledName(run.card.name))
    return { name, style: { ...style }, model: run.card.name };
  if (countObjects(table) > MOST_PACKED_OBJECTS) return null;
  const bounds = useApp.getState().slide?.info.bounds;
  const packed = await bytesOf(
    await inWorker((api) => api.writeOverlay(table, '.geojson.gz', {}, bounds)),
  );
  return packed.length > MOST_PACKED_BYTES
    ? null
    : { name, style: { ...style }, objects: btoa(String.fromCharCode(...packed)) };
}

export function copyLink(): Promise<void> {
  return whileBusy('Making a link', async () => {
    const { record, layers } = useApp.getState();
    const own = layers.filter(
      ({ graphOf, isTransient, table }) => !graphOf && !isTransient && table.length > 0,
    );
    const linked = await Promise.all(own.map(linkLayer));
    const state = {
      view: useView.getState().camera ?? undefined,
      display: record?.display,
      layers: linked.filter(Boolean),
    };
    const hash = new URLSearchParams({ slide: record?.url ?? '', state: JSON.stringify(state) });
    await navigator.clipboard.writeText(new URL(`#${hash}`, location.href).href);
    const left = own.filter((_, at) => !linked[at]).map(({ name }) => name);
    if (left.length > 0)
      notify(
        'warning',
        `The link was copied without ${left.join(', ')}, which is too large for it. Export a project to share that.`,
      );
    else notify('info', 'The link was copied.');
  });
}

/** Other than this page's own. */
export function hostsOf({ slide, layers }: Link): string[] {
  const urls = [slide, ...layers.flatMap(({ url }) => url ?? [])].map((url) => new URL(url));
  return [
    ...new Set(urls.filter(({ origin }) => origin !== location.origin).map(({ host }) => host)),
  ];
}

const contentOf = (table: ObjectTable): string =>
  [...objectsOf(table)]
    .map(({ id, geometry, class: own }) => `${id} ${own?.name} ${Math.round(areaOf(geometry))}`)
    .sort()
    .join();

export async function followLink({ slide, view, display, layers }: Link): Promise<void> {
  await openFiles([fileAt(slide)]);
  if (useApp.getState().record?.url !== new URL(slide).href) return;
  updateRecord({ ...(view && { view }), ...(display && { display }) });
  if (view) useView.getState().viewer?.setView(view, true);
  const opened = useApp.getState().slide;
  for (const { name: wanted, style, url, model, objects } of layers) {
    // The same link, followed again, finds its layers stored.
    const packed = objects ? new File([fromBase64(objects)], wanted) : undefined;
    const content =
      packed &&
      contentOf(
        (await inWorker((api) => api.readOverlay(packed, { slide: useApp.getState().slide?.info })))
          .table,
      );
    const isHere = ({ table, run, ...layer }: Layer): boolean =>
      url
        ? layer.url === url
        : model
          ? run?.card.name === model && !run.scope
          : countObjects(table) <= MOST_PACKED_OBJECTS && contentOf(table) === content;
    if (useApp.getState().slide !== opened) return;
    if (useApp.getState().layers.some(isHere)) continue;
    const name = layerName(wanted);
    const bundled = BUNDLED_MODELS.find(({ card }) => card.name === model);
    if (bundled) startAnalysis(bundled, 'slide', { name, style });
    else if (url || packed)
      await importOverlay(packed ?? fileAt(url ?? ''), {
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
    if (hostsOf(link).length > 0) showDialog({ name: 'link', link });
    else void followLink(link);
  } catch {
    notify('error', 'This link is cut off or damaged. Ask for it again.');
  }
  return true;
}
