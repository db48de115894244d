import { sumsBytesFast } from '#platform/machine';
import { readJson } from '../objects/formats/text-stream';
import { readWhole } from '../slide/byte-source';
import { blaming, FileError } from '../slide/file-error';
import type { FileRef } from '../slide/file-ref';
import { isBrightfield, type SlideInfo } from '../slide/slide';
import {
  type BagCard,
  type CellFeatures,
  type Encoder,
  type Finding,
  type MilCard,
  type ModelCard,
  NOT_STATED,
  type NucleiCard,
  type PixelNetwork,
  parseCard,
} from './model-card';
import type { Manner } from './network';

export interface Model<Card extends ModelCard = ModelCard> {
  card: Card;
  /** The weights, by the names that the card gives them. */
  files: Record<string, FileRef>;
}

/** Where PyTorch's exporter puts a network's weights when it keeps them apart. */
export const sideFileOf = (fileName: string): string => `${fileName}.data`;

/** An ONNX file opens with its first protobuf field, a small version number, and then another field. */
export const isOnnx = (head: Uint8Array): boolean =>
  head[0] === 0x08 && head[1] < 0x20 && head[2] > 0x08;

export function titleOf(card: ModelCard): string {
  return card.title ?? card.name;
}

/** The network that sees the slide, if the model has one. */
export function pixelNetworkOf(card: ModelCard): Encoder | undefined {
  return 'network' in card ? card.network : 'encoder' in card ? card.encoder : undefined;
}

export const inputSideOf = ({ resize, patchSizePx }: PixelNetwork): number =>
  resize?.toPx ?? patchSizePx;

export const immunostainOf = (card: ModelCard): NucleiCard['immunostain'] =>
  card.kind === 'nuclei' ? card.immunostain : undefined;

/** The card with its network for immunostains, if it has one, in place of the other. */
export function forImmunostain(card: NucleiCard): NucleiCard {
  if (!card.immunostain) return card;
  const { int8, ...own } = card.immunostain;
  return { ...card, network: { ...card.network, ...own }, int8 };
}

/** The 8-bit twin of one of a model's files. Only a network that sees the slide has one. */
export function int8FileOf(card: ModelCard, name = pixelNetworkOf(card)?.file): string | undefined {
  const immunostain = immunostainOf(card);
  if (immunostain && name === immunostain.file) return immunostain.int8;
  return 'int8' in card && name === pixelNetworkOf(card)?.file ? card.int8 : undefined;
}

const narrowFileOf = (card: ModelCard): string | undefined =>
  card.kind === 'nuclei' ? card.narrow : undefined;

/** A plan or a run. Its card is the one that it began with, which may be older than some of the model's networks. */
interface Usage {
  card: ModelCard;
  settings: Partial<Manner>;
}

/** Where 8 bits are quick, the full network's twin is quicker still than the narrow one, and more exact. */
export function runsNarrow({ card, settings: { isFast, backend = 'auto' } }: Usage): boolean {
  if (!isFast || !narrowFileOf(card)) return false;
  return !(int8FileOf(card) && sumsBytesFast(backend));
}

/** The model with only the networks that a plan may run, so that its fingerprint is of those. */
export function asUsedBy(model: Model, usage: Usage): Model {
  const { card, files } = model;
  if (card.kind !== 'nuclei' || !card.narrow) return model;
  const { narrow } = card;
  const plain = {
    ...card,
    narrow: undefined,
    immunostain: immunostainOf(usage.card) && card.immunostain,
  };
  const narrowed = { ...plain, network: { ...card.network, file: narrow }, int8: undefined };
  return assembleModel(runsNarrow(usage) && files[narrow] ? narrowed : plain, Object.values(files));
}

export const cellsOfCard = (card: ModelCard): CellFeatures | undefined =>
  card.kind === 'mil' ? card.cells : undefined;

export const findingOfCard = (card: ModelCard): Finding | undefined =>
  'finding' in card ? card.finding : undefined;

/** What a slide must be for a model of one organ to mean anything: "breast H&E". */
export function describeCondition(card: ModelCard): string | undefined {
  if (!isBagCard(card) || card.organ === NOT_STATED || /^any\b/i.test(card.organ)) return undefined;
  return card.stain === NOT_STATED ? card.organ : `${card.organ} ${card.stain}`;
}

export const needsPixelSize = (card: ModelCard): boolean =>
  Boolean(pixelNetworkOf(card) ?? cellsOfCard(card));

export const isBagCard = (card: ModelCard): card is BagCard =>
  ['mil', 'encoder', 'classifier'].includes(card.kind);

function filesNamedBy(card: ModelCard): string[] {
  const heads =
    card.kind === 'mil'
      ? [
          card.head.file,
          ...(card.head.folds ?? []),
          ...(card.familiarity ? [card.familiarity] : []),
        ]
      : [];
  return [pixelNetworkOf(card)?.file ?? [], immunostainOf(card)?.file ?? [], heads].flat();
}

/** The model that finds the nuclei for one that takes cells. */
export function cellModelOf(card: ModelCard, library: Model[]): Model | undefined {
  const name = cellsOfCard(card)?.model;
  const found = library.find((model) => model.card.name === name && model.card.kind === 'nuclei');
  if (name && !found)
    throw new FileError(card.name, `it needs the nuclei model "${name}". Add that first.`);
  return found;
}

/** Joins a card to the files that it names, out of those that lie beside it. */
export function assembleModel(json: unknown, beside: FileRef[]): Model {
  const card = parseCard(json);
  const files = filesNamedBy(card).map((name): [string, FileRef] => {
    const file = beside.find((candidate) => candidate.name === name);
    if (!file) throw new Error(`the card names ${name}, which was not given with it.`);
    return [name, file];
  });
  const narrow = narrowFileOf(card);
  const optional = beside.filter(
    ({ name }) =>
      (narrow && [narrow, sideFileOf(narrow)].includes(name)) ||
      files.some(([main]) => name === sideFileOf(main) || name === int8FileOf(card, main)),
  );
  return {
    card,
    files: Object.fromEntries([...files, ...optional.map((file) => [file.name, file])]),
  };
}

export function readModel(card: FileRef, beside: FileRef[]): Promise<Model> {
  return blaming(card.name, async () =>
    assembleModel(await readJson(await readWhole(card)), beside),
  );
}

/** Throws if a model was made for stained tissue, and the image is something else. */
export function checkModality(card: ModelCard, slide: SlideInfo): void {
  if (isBrightfield(slide) || !/H&E|brightfield/i.test(card.stain)) return;
  const kind = slide.modality === 'radiology' ? 'a radiology' : 'a fluorescence';
  throw new FileError(
    slide.name,
    `this is ${kind} image, and ${titleOf(card)} knows only ${card.stain} in transmitted light. Its result here would mean nothing.`,
  );
}

/** SHAP needs the head as a checkpoint. */
export const isExplainable = (model: Model): model is Model<MilCard> =>
  model.card.kind === 'mil' && !model.card.head.file.endsWith('.onnx');

/** Whether a model's graph depends on the pixel size. */
export function joinsByDistance(card: ModelCard): boolean {
  if (card.kind !== 'mil') return false;
  const rule = card.graph ?? { kind: card.head.architecture };
  return (
    Boolean(card.cells) || rule.kind === 'slidegraph' || 'radiusUm' in rule || 'longestUm' in rule
  );
}

export const isTaught = (card: ModelCard): boolean =>
  Boolean(('taught' in card && card.taught) || ('query' in card && card.query));

/** An encoder of places too small to mean anything until they are taught. */
export const isOnlyForTeaching = (card: ModelCard): boolean =>
  card.kind === 'encoder' && card.encoder.contextPx !== undefined && !card.query;

/** A network of nuclei that takes tiles of any size, one at a time. A taught one must keep its answers to the last digit. */
export const takesWinograd = (card: ModelCard): boolean =>
  card.kind === 'nuclei' && card.sizeStepPx !== undefined && !card.taught;
