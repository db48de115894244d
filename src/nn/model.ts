import { readJson } from '../objects/formats/text-stream';
import { type FileRef, readWhole } from '../slide/byte-source';
import { blaming } from '../slide/file-error';
import { type ModelCard, parseCard } from './model-card';

export interface Model<Card extends ModelCard = ModelCard> {
  card: Card;
  /** The weights, by the names that the card gives them. */
  files: Record<string, FileRef>;
}

/** Where PyTorch's exporter puts a network's weights when it keeps them apart. */
export const sideFileOf = (fileName: string): string => `${fileName}.data`;

export function titleOf(card: ModelCard): string {
  return card.title ?? card.name;
}

export function filesNamedBy(card: ModelCard): string[] {
  if (card.kind === 'mil') return [card.encoder.file, card.head.file];
  return card.kind === 'nuclei' ? [card.network.file] : [];
}

/** Joins a card to the files that it names, out of those that lie beside it. */
export function assembleModel(json: unknown, beside: FileRef[]): Model {
  const card = parseCard(json);
  const files = filesNamedBy(card).map((name): [string, FileRef] => {
    const file = beside.find((candidate) => candidate.name === name);
    if (!file) throw new Error(`the card names ${name}, which was not given with it.`);
    return [name, file];
  });
  const sideFiles = beside.filter(({ name }) => files.some(([main]) => name === sideFileOf(main)));
  return {
    card,
    files: Object.fromEntries([...files, ...sideFiles.map((file) => [file.name, file])]),
  };
}

export function readModel(card: FileRef, beside: FileRef[]): Promise<Model> {
  return blaming(card.name, async () =>
    assembleModel(await readJson(await readWhole(card)), beside),
  );
}
