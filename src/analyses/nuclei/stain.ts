/** What a slide's stain is taken for, and so how its nuclei are found. */

import type { NucleiCard } from '../../nn/model-card';
import { findTissue } from '../../tissue/find-tissue';
import { recogniseStaining, type Staining } from '../../tissue/immunostain';
import { maskOfPaleTissue } from '../../tissue/pale-tissue';
import { judgeStain } from '../../tissue/stain-hues';
import { readStainSample } from '../../tissue/stain-sample';
import type { JobContext } from '../analysis';
import type { OpenTerrain } from '../terrain';
import type { NucleiFindings, NucleiRun } from './findings';

const SAMPLE = { count: 64, minTissueShare: 0 };

export async function withPaleTissue(terrain: OpenTerrain): Promise<OpenTerrain> {
  return { ...terrain, mask: await findTissue(terrain.slide, terrain.scope, maskOfPaleTissue) };
}

export interface FoundStain extends Pick<NucleiFindings, 'stain' | 'stainDoubt' | 'tellsTumour'> {
  /** Set if the slide is to be recoloured as H&E. */
  immunostain?: Staining;
}

/** Only for a model of H&E. A model of cells takes that model's own classes, whatever the stain. */
export async function findStain(
  { model: { card }, plan, begun }: JobContext<NucleiCard>,
  terrain: OpenTerrain,
): Promise<FoundStain> {
  // The first release looked at no stain, and what it began must end alike.
  const { finished, stain: stainBefore }: NucleiRun = begun;
  const isBegunWithout = finished.length > 0 && !stainBefore;
  const isForCellModel = plan.card.name !== card.name && !card.taught;
  if ((card.stain !== 'H&E' && !card.immunostain) || isForCellModel || isBegunWithout) return {};
  const sample =
    (await readStainSample(terrain, SAMPLE)) ??
    (await readStainSample(await withPaleTissue(terrain), SAMPLE));
  const chosen = plan.settings.stain;
  if (card.immunostain) {
    const { name, doubt } = sample ? judgeStain(sample) : { name: undefined, doubt: undefined };
    const stain = chosen ?? name;
    const isSettled = (doubt === 'pale' && chosen) || (doubt === 'red' && chosen === 'H&E');
    return {
      stain,
      stainDoubt: isSettled ? undefined : doubt,
      tellsTumour: stain === 'H-DAB' || undefined,
    };
  }
  if (!sample) return {};
  const staining = recogniseStaining(sample);
  const stain = chosen ?? staining.name;
  return { stain, immunostain: stain === 'H-DAB' ? staining : undefined };
}
