import { attentionJson } from '../../../analyses/heatmap/attention';
import { sourceNameOf } from '../../../mil/feature-sources';
import { type FeatureExtension, stemOf } from '../../../objects/formats/extensions';
import type { Project } from '../../../storage/project-file';
import { SlideStore } from '../../../storage/slide-store';
import type { Layer } from '../../../storage/work';
import { inWorker } from '../../../workers/tasks';
import { readLayerInstances } from '../../document/instances';
import { findOpenSlide, shown } from '../../document/shown';
import type { SlideDocument } from '../../document/slide-document';
import { download } from '../../page/browser-files';
import { getModels } from '../../page/library';
import { whileBusy } from '../../page/notices';

export function exportFeatures(
  doc: SlideDocument,
  layer: Layer,
  extension: FeatureExtension,
): Promise<void> {
  return whileBusy('Exporting features', async () => {
    const name = stemOf(doc.slide.info.name);
    const { bag } = await readLayerInstances(doc, layer, extension === '.graph.json');
    const encoder =
      bag.encoder ??
      (layer.run && !layer.run.features ? sourceNameOf(layer.run.card, getModels()) : undefined);
    download(
      await inWorker((api) =>
        api.writeFeatureFile({ ...bag, encoder }, extension, layer.run?.mpp ?? null),
      ),
      name + extension,
    );
  });
}

const describeWork = ({ record, layers }: Project): Project => ({
  record,
  layers: layers.filter(({ isTransient }) => !isTransient),
});

/** From the browser's storage, if it is not open. */
async function readWork(fingerprint: string): Promise<Project[]> {
  const { record, layers } =
    findOpenSlide(fingerprint) ?? (await new SlideStore(fingerprint).load());
  return record ? [describeWork({ record: { ...record, case: undefined }, layers })] : [];
}

/** With the other slides of its case. */
export function exportProject(doc: SlideDocument): Promise<void> {
  return whileBusy('Saving the project', async () => {
    const rest = shown
      .getState()
      .slides.filter(({ fingerprint }) => fingerprint !== doc.slide.fingerprint);
    const others = (await Promise.all(rest.map(({ fingerprint }) => readWork(fingerprint)))).flat();
    download(
      await inWorker((api) => api.writeProject({ ...describeWork(doc), others })),
      `${stemOf(doc.record.name)}.coverslip`,
    );
  });
}

export function exportAttention(doc: SlideDocument, layers: Layer[]): void {
  const { name } = doc.slide.info;
  for (const layer of layers)
    if (layer.run)
      download(attentionJson(layer, layer.run, name), `${stemOf(name)}-attention.json`);
}
