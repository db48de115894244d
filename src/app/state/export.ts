import { provenanceOf } from '../../jobs/provenance';
import { inWorker } from '../../jobs/tasks';
import { extract } from '../../objects/edit';
import { type OverlayExtension, stemOf } from '../../objects/formats/extensions';
import { query } from '../../objects/query';
import { type ObjectTable, splitTable } from '../../objects/table';
import type { Layer } from '../../storage/work';
import { download } from '../browser-files';
import { appearanceOf } from './appearance';
import { attentionJson } from './attention';
import { whileBusy } from './notices';
import { selectMpp, useApp } from './store';

/** QuPath parses a file whole, and this many objects are about as much as it takes comfortably. */
export const OBJECTS_PER_PART = 200_000;

export interface ExportOptions {
  extension: OverlayExtension;
  /** Leave out what filters and hidden classes hide. */
  onlyShown: boolean;
  withEdges: boolean;
  inParts: boolean;
}

export function exportLayers(
  layers: Layer[],
  { extension, onlyShown, withEdges, inParts }: ExportOptions,
): Promise<void> {
  return whileBusy('Exporting', async () => {
    const state = useApp.getState();
    const slideName = state.slide?.info.name ?? 'objects';
    const objectsOf = (layer: Layer): ObjectTable => [
      ...(onlyShown
        ? extract(query(layer.table, appearanceOf(layer, selectMpp(state))))
        : layer.table),
      ...((withEdges && layer.style.showEdges && state.edges[layer.id]?.table) || []),
    ];
    const provenance = provenanceOf(
      slideName,
      layers.flatMap(({ run }) => run ?? []),
    );
    const parts = splitTable(layers.flatMap(objectsOf), inParts ? OBJECTS_PER_PART : Infinity);
    for (const [index, part] of parts.entries()) {
      const suffix = parts.length > 1 ? `-part-${index + 1}-of-${parts.length}` : '';
      download(
        await inWorker((api) =>
          api.writeOverlay(part, extension, provenance, state.slide?.info.bounds),
        ),
        stemOf(slideName) + suffix + extension,
      );
    }
  });
}

export function exportProject(): Promise<void> {
  return whileBusy('Saving the project', async () => {
    const { record, layers } = useApp.getState();
    if (record)
      download(
        await inWorker((api) =>
          api.writeProject({ record, layers: layers.filter(({ isTransient }) => !isTransient) }),
        ),
        `${stemOf(record.name)}.coverslip`,
      );
  });
}

export function exportAttention(layers: Layer[]): void {
  const name = useApp.getState().slide?.info.name ?? 'slide';
  for (const layer of layers)
    if (layer.run)
      download(attentionJson(layer, layer.run, name), `${stemOf(name)}-attention.json`);
}
