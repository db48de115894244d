import { assembleModel, forImmunostain, type Model } from '../nn/model';
import { parseCard } from '../nn/model-card';
import type { Staining } from '../tissue/immunostain';
import { chooseCellRecipe } from './material';
import type { Pupil } from './pupil';

interface Origin {
  name: string;
  slideName: string;
  /** The model that found the nuclei, or that described the tissue. */
  base: Model;
  stain?: Staining['name'];
  /** Set if the base's network for immunostains found the nuclei. */
  tellsTumour?: boolean;
}

/** A lesson as a model, which needs no examples to run on another slide. */
export function makeTaughtModel(
  { examples, table, classifier, query }: Pupil,
  { name, slideName, base: { card, files }, stain, tellsTumour }: Origin,
): Model {
  const { classes, head, heldOutAccuracy } = classifier ?? {};
  const score = { metric: 'Balanced accuracy', data: 'marks held out, on that same slide' };
  const about = {
    name,
    stain: card.stain,
    licence: card.licence,
    trainingData: `${examples.length} examples marked on ${slideName}.`,
    limits: 'It was taught on one slide and has been tested on no other.',
    scores: heldOutAccuracy === undefined ? [] : [{ ...score, value: heldOutAccuracy }],
  };
  if (card.kind === 'nuclei') {
    const { network, int8, int8Bits, marginPx, sizeStepPx, features } = tellsTumour
      ? forImmunostain(card)
      : card;
    const immunostain = tellsTumour ? card.immunostain : undefined;
    const finder = { network, int8, int8Bits, marginPx, sizeStepPx, features, immunostain };
    const decoder = { ...card.decoder, classes: undefined };
    const taught = { ...head, ...chooseCellRecipe(table), stain };
    return assembleModel(
      { kind: 'nuclei', ...about, ...finder, decoder, classes, taught },
      Object.values(files),
    );
  }
  if (card.kind !== 'encoder') throw new Error(`${card.name} cannot be taught.`);
  const { encoder, overlap, minTissueShare } = card;
  const own = classes
    ? {
        kind: 'classifier',
        network: encoder,
        classes: classes.map((each) => each.name),
        colors: classes.map(({ color }) => color),
        taught: head,
        outlinesClasses: true,
      }
    : { kind: 'encoder', encoder, query };
  return { card: parseCard({ ...about, overlap, minTissueShare, ...own }), files };
}
