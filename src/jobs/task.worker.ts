import { expose, transfer } from 'comlink';
import { connect } from '../graphs/connect';
import { edgeTable, naturalEdges, nodeTable } from '../graphs/edge-table';
import { edgesFor, withGraph } from '../mil/bag';
import { withComponents } from '../mil/features/components';
import { writeFeatureFile } from '../mil/features/feature-file';
import type { EdgeRule } from '../nn/model-card';
import { readModelFile, writeModelFile } from '../nn/model-file';
import { densityTable } from '../nuclei/density';
import { extract } from '../objects/edit';
import { type Overlay, readOverlay, writeOverlay } from '../objects/formats/overlay-files';
import type { Placement } from '../objects/formats/overlay-format';
import type { Positions } from '../objects/positions';
import { query } from '../objects/query';
import { OBJECT_TYPES } from '../objects/slide-object';
import type { ObjectTable } from '../objects/table';
import { readTable } from '../objects/tables/table-file';
import { bundleFiles } from '../slide/bundles';
import type { FileRef } from '../slide/byte-source';
import { readWhole } from '../slide/byte-source';
import { blaming } from '../slide/file-error';
import type { SlideInfo } from '../slide/slide';
import { readProject, writeProject } from '../storage/project-file';
import type { Mask } from '../tissue/filters';
import type { Instances } from './attend';
import { instancesOfCells, instancesOfFile } from './features-job';
import { nodeCentres } from './heads';
import { inspectCheckpoint, inspectFeatures, inspectNetwork, verifyCheckpoint } from './inspect';
import { recognise } from './recognise';
import { previewTerrain } from './terrain';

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

/** SlideGraph's edges and nodes, the nodes coloured by their principal components. */
function slideGraph(instances: Instances, mpp: number | null): ObjectTable {
  const nodes = withGraph(instances.bag, { kind: 'slidegraph' }, mpp);
  const centres = nodeCentres(instances, nodes);
  return [
    ...edgeTable(centres, edgesFor(nodes, 'a graph')),
    ...withComponents(nodeTable(centres), nodes.features),
  ];
}

const api = {
  recognise,
  previewTerrain,
  maskAsPicture: async (file: FileRef, slide: SlideInfo) =>
    (await import('./mask-files')).maskAsPicture(file, slide),
  writeMask: async (mask: Mask, extension: '.png' | '.npy') =>
    (await import('./mask-files')).writeMask(mask, extension),
  readModelFile,
  writeModelFile,
  readTable: (file: FileRef) =>
    blaming(file.name, async () => {
      const warnings: string[] = [];
      const content = await readTable(await readWhole(file), (cause) =>
        warnings.push(`${file.name}: ${cause}`),
      );
      return { name: file.name, content, warnings };
    }),
  inspectCheckpoint,
  inspectFeatures,
  inspectNetwork,
  verifyCheckpoint,
  writeFeatureFile,
  readProject,
  writeProject,
  densityTable,

  bundleFiles,
  writeOverlay,

  async mayLieOn(file: FileRef, slide: SlideInfo): Promise<boolean> {
    const { mayLieOn } = await import('../objects/formats/mask-picture');
    return readWhole(file)
      .then((blob) => mayLieOn(blob, slide))
      .catch(() => false);
  },

  async readOverlay(file: FileRef, placement?: Placement): Promise<Overlay> {
    const overlay = await readOverlay(file, placement);
    return moving(overlay, overlay.table);
  },

  /** Patches are drawn as a heatmap and all else as outlines, so they make separate layers. */
  async readOverlayLayers(
    file: FileRef,
    placement?: Placement,
  ): Promise<{ patches: ObjectTable; others: ObjectTable; warnings: string[] }> {
    const { table, warnings } = await readOverlay(file, placement);
    const [patches, others] = [true, false].map((wanted) =>
      extract(
        query(table, {
          filter: (chunk) => (row) => (OBJECT_TYPES[chunk.types[row]] === 'tile') === wanted,
        }),
      ),
    );
    return moving({ patches, others, warnings }, patches, others);
  },

  slideGraph,
  graphOfFile: async (file: FileRef, mpp: number | null): Promise<ObjectTable> =>
    slideGraph(await instancesOfFile(file, mpp), mpp),
  instancesOfCells,

  edges(
    positions: Positions,
    arePatches: boolean,
    mpp: number | null,
    rule?: EdgeRule,
  ): ObjectTable {
    const edges = rule ? connect(positions, rule, mpp) : naturalEdges(positions, arePatches, mpp);
    const table = edgeTable(positions, edges);
    return moving(table, table);
  },
};

export type TaskApi = typeof api;
expose(api);
