import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from '@playwright/test';
import { fetchHubModel } from '../../src/cli/hub-cache';
import { readStateDict } from '../../src/nn/checkpoints/state-dict';
import { buildNetwork } from '../../src/nn/networks/build-network';
import { realData } from '../support/files';
import { inLab, report, tabMegabytes, timePeer } from './support';

test('a ViT-S beside its bare network, and beside native onnxruntime', async ({
  page,
  browser,
}) => {
  const { folder } = await fetchHubModel('facebook/dinov2-small');
  const model = ['model.safetensors', 'config.json', 'preprocessor_config.json'].map((name) =>
    join(folder, name),
  );
  const files = [realData('atlas/colon-adenocarcinoma.tif'), ...model];
  const { seconds, total } = await inLab(page, 'job', files, ['vit', 2200]);
  const { peak } = await tabMegabytes(browser);
  const bare = await inLab(page, 'network', files, ['vit', total]);
  const graph = test.info().outputPath('vit.onnx');
  writeFileSync(
    graph,
    buildNetwork(readStateDict(readFileSync(model[0])), { family: 'vit', heads: 6 }, 224),
  );
  const native = timePeer('onnxruntime', graph, String(total));
  report(`dinov2-small, ${total} patches`, {
    'job (s)': seconds,
    'job over network': seconds / bare,
    'network over native': native && bare / native,
    'peak (MB)': peak,
  });
});
