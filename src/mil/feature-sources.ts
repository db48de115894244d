import { range } from 'd3-array';
import { BUNDLED_MODELS, isBundledName } from '../nn/bundled-models';
import {
  cellModelOf,
  cellsOfCard,
  type Model,
  pixelNetworkOf,
  sideFileOf,
  titleOf,
} from '../nn/model';
import {
  type CellFeatures,
  type Encoder,
  type MilCard,
  type ModelCard,
  parseCard,
} from '../nn/model-card';
import type { FileRef } from '../slide/file-ref';
import { COMPOSITION_PATCH_UM, cellFeatureNames } from './cells';

const COUNTED = ':counts';

/** Where a head's features can come from: the encoders in the library, and the models that find nuclei. */
export function featureSourceOptions(models: Model[]): (readonly [string, string])[] {
  return models.flatMap(({ card }) => {
    if (card.kind === 'nuclei')
      return [
        [card.name, `Cell measurements of ${titleOf(card)}`] as const,
        [card.name + COUNTED, `Counts per patch of ${titleOf(card)}`] as const,
      ];
    if (card.kind === 'encoder')
      return card.encoder.contextPx === undefined ? [[card.name, titleOf(card)] as const] : [];
    return card.kind === 'mil' && card.encoder
      ? [[card.name, `That of ${titleOf(card)}`] as const]
      : [];
  });
}

export interface FeatureSource {
  fields: { encoder?: Encoder; cells?: CellFeatures };
  files: FileRef[];
  /** Known without running anything only for cells. */
  width?: number;
}

/** What a card needs in order to take its features from one of `featureSourceOptions`. */
export function borrow(source: unknown, models: Model[], ownFiles: FileRef[] = []): FeatureSource {
  const lender = models.find(({ card }) =>
    [card.name, card.name + COUNTED].some((name) => name === source),
  );
  if (!lender) return { fields: {}, files: [] };
  const { card, files } = lender;
  if (card.kind === 'nuclei') {
    const cells = {
      model: card.name,
      ...(source !== card.name && { patchSizeUm: COMPOSITION_PATCH_UM }),
    };
    return {
      fields: { cells },
      files: [],
      width: cellFeatureNames(
        cells,
        card.classes.map(({ name }) => name),
      ).length,
    };
  }
  const encoder = pixelNetworkOf(card) as Encoder;
  if (ownFiles.some(({ name }) => name === encoder.file))
    throw new Error(
      `The encoder's file is called ${encoder.file} too. Rename yours, and drop it again.`,
    );
  return {
    fields: { encoder },
    files: [encoder.file, sideFileOf(encoder.file)].flatMap((name) => files[name] ?? []),
  };
}

/** The choice among `featureSourceOptions` that a model's features amount to. Exported features carry it. */
export function sourceNameOf(card: ModelCard, models: Model[]): string {
  if (card.kind === 'mil' && card.featuresOf) return card.featuresOf;
  const cells = cellsOfCard(card);
  if (
    cells &&
    !cells.measurements &&
    (cells.patchSizeUm ?? COMPOSITION_PATCH_UM) === COMPOSITION_PATCH_UM
  )
    return cells.model + (cells.patchSizeUm ? COUNTED : '');
  const encoder = JSON.stringify(pixelNetworkOf(card));
  return (
    models.find(
      (model) => model.card.kind === 'encoder' && JSON.stringify(model.card.encoder) === encoder,
    )?.card ?? card
  ).name;
}

/** For a card that does not say. An encoder of a user's may have gone by any name, so only a match counts. */
export function findEncoderName(card: MilCard, ofFile: string | undefined): string | undefined {
  if (!card.encoder && !card.cells) return undefined;
  const name = sourceNameOf(card, BUNDLED_MODELS);
  return isBundledName(name.replace(COUNTED, '')) || name === ofFile ? name : undefined;
}

/** A model with no head, for a job that stops at the features. */
export const extractorOf = ({ fields, files }: FeatureSource): Model<MilCard> => ({
  card: parseCard({ kind: 'mil', name: 'features', head: { file: '' }, ...fields }) as MilCard,
  files: Object.fromEntries(files.map((file) => [file.name, file])),
});

/** The classes of the nuclei that a card takes, which are the types of its cells. */
export function cellClassesOf(card: ModelCard, models: Model[]): string[] {
  const finder = (cellModelOf(card, models) ?? { card }).card;
  return finder.kind === 'nuclei' ? finder.classes.map(({ name }) => name) : [];
}

export function featureNamesOf(card: ModelCard, models: Model[], width: number): string[] {
  const cells = cellsOfCard(card);
  const names = cells && cellFeatureNames(cells, cellClassesOf(card, models));
  return names?.length === width ? names : range(width).map((at) => `feature ${at}`);
}

/** The bundled encoder for any organ. */
export const GENERAL_ENCODER = 'encoder';

/** The bundled encoder that tissue is taught by. */
export const LIKENESS = 'likeness';
