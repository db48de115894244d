import { chooseBackend } from '#platform/machine';
import { BUNDLED_MODELS } from '../../../../nn/bundled-models';
import type { Model } from '../../../../nn/model';
import type { BackendChoice } from '../../../../nn/network';
import type { Entry } from '../../../../nn/published/catalogue';
import { unpackMask } from '../../../../tissue/packed-mask';
import { measureTissue } from '../../../../tissue/tissue-area';
import { inWorker, timeNetwork } from '../../../../workers/tasks';
import { planHere, prepareHere } from '../../../document/planning';
import type { SlideDocument } from '../../../document/slide-document';

/** The bundled network that times this computer, and its work on a mm² of tissue. */
const YARDSTICK = { name: 'tumour', gigaMacsPerMm2: 14.6 };
const yardstick = BUNDLED_MODELS.find(({ card }) => card.name === YARDSTICK.name) as Model;

let gigaMacsPerSecond: Promise<number> | undefined;

async function measureSpeed(choice: BackendChoice): Promise<number> {
  const backend = await chooseBackend(choice);
  const { mm2PerSecond } = await timeNetwork(yardstick, backend, new AbortController().signal);
  return mm2PerSecond * YARDSTICK.gigaMacsPerMm2;
}

/** Gives the seconds that an entry will take on the open slide, or null if the slide's size in mm is unknown. */
export async function makeEstimator(
  doc: SlideDocument,
): Promise<((entry: Entry) => number) | null> {
  const { slide, mpp, record } = doc;
  if (!slide.inspector || !mpp) return null;
  const request = prepareHere(doc, planHere(doc, yardstick, 'slide', false), yardstick);
  const mask = unpackMask(await inWorker((api) => api.findUsualMask(request)));
  const tissueUm2 = measureTissue(mask, slide.info) * mpp ** 2;
  gigaMacsPerSecond ??= measureSpeed(record.settings.backend);
  const speed = await gigaMacsPerSecond;
  return ({ patchUm, gigaMacs }) => ((tissueUm2 / patchUm ** 2) * gigaMacs) / speed;
}
