import { assembleModel, findingOfCard, type Model } from './model';
import type { ModelCard } from './model-card';

const cards = import.meta.glob<unknown>('/models/*/card.json', { eager: true, import: 'default' });
const weights = import.meta.glob<string>('/models/*/*.{onnx,data,safetensors,pt,pth,ckpt}', {
  eager: true,
  import: 'default',
  query: '?url&no-inline',
});

/** The first of a kind is the one that its button starts with. */
const isFirst = (path: string): boolean => /\/(tumour|nuclei|quality)\/card/.test(path);

/** Every folder of `models/` that holds a card. Weights are fetched only when a model runs. */
export const BUNDLED_MODELS: Model[] = Object.entries(cards)
  .sort(([a], [b]) => Number(isFirst(b)) - Number(isFirst(a)))
  .map(([path, json]) => {
    const folder = path.replace('card.json', '');
    const beside = Object.entries(weights)
      .filter(([file]) => file.startsWith(folder))
      .map(([file, url]) => ({ name: file.slice(folder.length), url }));
    return assembleModel(json, beside);
  });

export const isBundledName = (name: string): boolean =>
  BUNDLED_MODELS.some(({ card }) => card.name === name);

/** A user's model may be older than a bundled one of its name. No card of theirs had a `finding` then. */
export const isBundledCard = (card: ModelCard): boolean =>
  BUNDLED_MODELS.some(
    ({ card: own }) => own.name === card.name && (!findingOfCard(own) || findingOfCard(card)),
  );

/** What tells one model from another. A bundled one's card may be reworded from one release to the next. */
export const identifyCard = (card: ModelCard): string =>
  isBundledCard(card) ? card.name : JSON.stringify(card);

export const isSameModel = (card: ModelCard, stored: ModelCard): boolean =>
  identifyCard(card) === identifyCard(stored);
