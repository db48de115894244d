import { writeFeatureFile } from '../../mil/features/feature-file';
import { extract, remove } from '../../objects/edit';
import { type Overlay, readOverlay, writeOverlay } from '../../objects/formats/overlay-files';
import type { Placement } from '../../objects/formats/overlay-format';
import { query } from '../../objects/query';
import { OBJECT_TYPES } from '../../objects/slide-object';
import type { ObjectTable } from '../../objects/table';
import { readTable } from '../../objects/tables/table-file';
import { bundleFiles } from '../../slide/bundles';
import { readWhole } from '../../slide/byte-source';
import { blaming } from '../../slide/file-error';
import type { FileRef } from '../../slide/file-ref';
import { type Project, readProject, writeProject } from '../../storage/project-file';
import { recognise } from '../recognise';
import { moving } from './moving';

/** Reading and writing the files that hold no pixels and no weights. */
export const fileTasks = {
  recognise,
  bundleFiles,
  readTable: (file: FileRef) =>
    blaming(file.name, async () => {
      const warnings: string[] = [];
      const content = await readTable(await readWhole(file), (cause) =>
        warnings.push(`${file.name}: ${cause}`),
      );
      return { name: file.name, content, warnings };
    }),
  writeFeatureFile,
  async readProject(file: FileRef): Promise<Project> {
    const { findAnalysis } = await import('../../analyses/registry');
    return readProject(file, ({ card }) => findAnalysis(card).findings);
  },
  writeProject,
  writeOverlay,
  async readOverlay(file: FileRef, placement?: Placement): Promise<Overlay> {
    const overlay = await readOverlay(file, placement);
    return moving(overlay, overlay.table);
  },

  /** Patches are drawn as a heatmap and all else as outlines, so they make separate layers. */
  async readOverlayLayers(
    file: FileRef,
    placement?: Placement,
  ): Promise<Omit<Overlay, 'table'> & { patches: ObjectTable; others: ObjectTable }> {
    const { table, ...notes } = await readOverlay(file, placement);
    const tiles = query(table, {
      filter: (chunk) => (row) => OBJECT_TYPES[chunk.types[row]] === 'tile',
    });
    const patches = extract(tiles);
    const others = remove(table, tiles);
    return moving({ patches, others, ...notes }, patches, others);
  },
};
