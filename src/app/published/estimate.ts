import { BUNDLED_MODELS } from '../../nn/bundled-models';
import type { Model } from '../../nn/model';
import { chooseBackend } from '../../nn/network';
import type { Entry } from '../../nn/published/catalogue';
import { once } from '../../slide/once';
import { unpackMask } from '../../tissue/packed-mask';
import { measureTissue } from '../../tissue/tissue-area';
import { inWorker, timeNetwork } from '../../workers/tasks';
import { planHere, prepareHere } from '../runs/actions';
import { getMpp, getSettings, useSession } from '../session/store';

/** The bundled network that times this computer, and its work on a mm² of tissue. */
const YARDSTICK = { name: 'tumour', gigaMacsPerMm2: 14.6 };
const yardstick = BUNDLED_MODELS.find(({ card }) => card.name === YARDSTICK.name) as Model;

const measureGigaMacsPerSecond = once(async (): Promise<number> => {
  const backend = await chooseBackend(getSettings().backend);
  const { mm2PerSecond } = await timeNetwork(yardstick, backend, new AbortController().signal);
  return mm2PerSecond * YARDSTICK.gigaMacsPerMm2;
});

/** Gives the seconds that an entry will take on the open slide, or null if the slide's size in mm is unknown. */
export async function makeEstimator(): Promise<((entry: Entry) => number) | null> {
  const { slide } = useSession.getState();
  const mpp = getMpp();
  if (!slide?.inspector || !mpp) return null;
  const request = prepareHere(planHere(yardstick, 'slide', false), yardstick);
  const mask = unpackMask(await inWorker((api) => api.findUsualMask(request)));
  const tissueUm2 = measureTissue(mask, slide.info) * mpp ** 2;
  const speed = await measureGigaMacsPerSecond();
  return ({ patchUm, gigaMacs }) => ((tissueUm2 / patchUm ** 2) * gigaMacs) / speed;
}
