import { attentionJson } from '../../../analyses/heatmap/attention';
import { sourceNameOf } from '../../../mil/feature-sources';
import { type FeatureExtension, stemOf } from '../../../objects/formats/extensions';
import type { Layer } from '../../../storage/work';
import { inWorker } from '../../../workers/tasks';
import { readLayerInstances } from '../../document/instances';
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

export function exportProject(doc: SlideDocument): Promise<void> {
  return whileBusy('Saving the project', async () => {
    const { record, layers } = doc;

    download(
      await inWorker((api) =>
        api.writeProject({ record, layers: layers.filter(({ isTransient }) => !isTransient) }),
      ),
      `${stemOf(record.name)}.coverslip`,
    );
  });
}

export function exportAttention(doc: SlideDocument, layers: Layer[]): void {
  const { name } = doc.slide.info;
  for (const layer of layers)
    if (layer.run)
      download(attentionJson(layer, layer.run, name), `${stemOf(name)}-attention.json`);
}
