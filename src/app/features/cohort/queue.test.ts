import { expect, test, vi } from 'vitest';
import { openBareSlide } from '../../../../e2e/support/bare-slide';
import { heatmap } from '../../../analyses/heatmap/heatmap';
import { DEFAULT_SETTINGS } from '../../../storage/run';
import { fillLayer } from '../../../workers/run-job';
import { readSubject } from '../../../workers/survey';
import { closeDocument } from '../../document/opening';
import { getChosenModel } from '../../page/library';
import { startQueue } from './queue';
import { changeFiles, changeMembers } from './store';

vi.mock('../../../workers/run-job');
vi.mock('../../../workers/survey', { spy: true });
vi.mock('../../../storage/fingerprint');

test("the queue stores every layer of a result, and takes none of the slide's own settings but its mask", async () => {
  const doc = await openBareSlide();
  const { file, fingerprint, info } = doc.slide;
  doc.updateRecord({ settings: { ...DEFAULT_SETTINGS, overlap: 0.75, mask: 'none' } });
  await closeDocument(doc);
  changeMembers(() => [
    { name: file.name, kind: 'slide', fingerprint, mpp: 0.5, results: new Map() },
  ]);
  changeFiles(() => [[file.name, file]]);
  vi.mocked(readSubject).mockResolvedValue({ subject: { slide: info }, fingerprint });
  vi.mocked(fillLayer).mockImplementation(async function* ({ run }) {
    const companions = ['graph', 'confidence', 'regions'].map((role) => ({ role, table: [] }));
    yield { table: [], run: { ...run, isComplete: true }, companions };
  });

  await startQueue(getChosenModel(heatmap));
  const { layers } = await openBareSlide({ fingerprint });
  expect(
    layers
      .map(({ name }) => name)
      .sort()
      .join(),
  ).toBe('Heatmap,Heatmap confidence,Heatmap graph,Heatmap regions');
  expect(layers.find(({ run }) => run).run.settings).toMatchObject({ overlap: null, mask: 'none' });
});
