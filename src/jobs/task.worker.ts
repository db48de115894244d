import { expose, transfer } from 'comlink';
import { edgeTable, naturalEdges } from '../graphs/edge-table';
import type { Positions } from '../graphs/graph';
import { densityTable } from '../nuclei/density';
import { extract } from '../objects/edit';
import type { OverlayExtension } from '../objects/formats/extensions';
import { type Overlay, readOverlay, WRITERS } from '../objects/formats/overlay-files';
import type { Provenance } from '../objects/formats/overlay-format';
import { query } from '../objects/query';
import { OBJECT_TYPES } from '../objects/slide-object';
import type { ObjectTable } from '../objects/table';
import type { FileRef } from '../slide/byte-source';
import { readProject, writeProject } from '../storage/project-file';
import { inspectCheckpoint, inspectFeatures, verifyCheckpoint } from './inspect';
import { recognise } from './recognise';

/** Moves the tables' large arrays to the page, where copying them would block it. */
function moving<Result>(result: Result, ...tables: ObjectTable[]): Result {
  const buffers = tables
    .flat()
    .flatMap((chunk) => [chunk.vertices, chunk.objectIds, ...chunk.measurements.values()]);
  return transfer(
    result,
    buffers.map(({ buffer }) => buffer as ArrayBuffer),
  );
}

const api = {
  recognise,
  inspectCheckpoint,
  inspectFeatures,
  verifyCheckpoint,
  readProject,
  writeProject,
  densityTable,

  async readOverlay(file: FileRef): Promise<Overlay> {
    const overlay = await readOverlay(file);
    return moving(overlay, overlay.table);
  },

  /** Patches are drawn as a heatmap and all else as outlines, so they make separate layers. */
  async readOverlayLayers(
    file: FileRef,
  ): Promise<{ patches: ObjectTable; others: ObjectTable; warnings: string[] }> {
    const { table, warnings } = await readOverlay(file);
    const [patches, others] = [true, false].map((wanted) =>
      extract(
        query(table, {
          filter: (chunk) => (row) => (OBJECT_TYPES[chunk.types[row]] === 'tile') === wanted,
        }),
      ),
    );
    return moving({ patches, others, warnings }, patches, others);
  },

  writeOverlay: (
    table: ObjectTable,
    extension: OverlayExtension,
    provenance: Provenance,
  ): Promise<Blob> => WRITERS[extension](table, provenance),

  edges(positions: Positions, arePatches: boolean, mpp: number | null): ObjectTable {
    const table = edgeTable(positions, naturalEdges(positions, arePatches, mpp));
    return moving(table, table);
  },
};

export type TaskApi = typeof api;
expose(api);
