import { csvText } from '../objects/formats/csv';
import { isFeatureExtension, type OverlayExtension } from '../objects/formats/extensions';
import { collectionText, prepareForQuPath } from '../objects/formats/geojson';
import { writeOverlay } from '../objects/formats/overlay-files';
import type { Provenance } from '../objects/formats/overlay-format';
import { streamText } from '../objects/formats/text-stream';
import type { ObjectTable } from '../objects/table';
import type { Box } from '../slide/box';
import type { SlideInfo } from '../slide/slide';
import type { Output } from './outputs';

interface Context {
  provenance: Provenance;
  bounds?: Box;
  /** As a run's objects have. Then no id need be remembered. */
  hasFreshIds?: boolean;
}

/** Text is made as it is read. */
export async function exportObjects(
  table: ObjectTable,
  extension: OverlayExtension,
  { provenance, bounds, hasFreshIds }: Context,
): Promise<Output> {
  if (extension === '.csv') return streamText(csvText(table), false);
  if (!extension.includes('json')) return writeOverlay(table, extension, provenance, bounds);
  const uniqueId = hasFreshIds ? (id: string) => id : undefined;
  const text = collectionText(...prepareForQuPath(table, provenance, bounds), uniqueId);
  return streamText(text, extension.endsWith('.gz'));
}

export function warnOfScenes(
  slide: Pick<SlideInfo, 'name' | 'scenes'> | undefined,
  extension: string,
): string[] {
  if (!slide?.scenes || !extension.includes('json') || isFeatureExtension(extension)) return [];
  return [
    `${slide.name}: QuPath opens each of its ${slide.scenes.length} scenes by itself, and this file counts from the corner of all. For QuPath, convert it with --slide and --scene.`,
  ];
}
