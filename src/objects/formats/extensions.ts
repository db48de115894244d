/** The kinds of overlay file that can be written. */
export const OVERLAY_EXTENSIONS = [
  '.geojson',
  '.geojson.gz',
  '.json',
  '.db',
  '.wsinfer.csv',
  '.csv',
] as const;
export type OverlayExtension = (typeof OVERLAY_EXTENSIONS)[number];

export function overlayExtensionOf(fileName: string): OverlayExtension | undefined {
  return OVERLAY_EXTENSIONS.find((extension) => fileName.toLowerCase().endsWith(extension));
}

/** A file's name without its extension, be that `.svs` or `.geojson.gz`. */
export function stemOf(fileName: string): string {
  return fileName.replace(/(?<=.)\.[^.]+(\.gz)?$/i, '');
}

/** The kinds of feature file that can be written. */
export const FEATURE_EXTENSIONS = ['.h5', '.npy', '.graph.json'] as const;

export type FeatureExtension = (typeof FEATURE_EXTENSIONS)[number];

export function featureExtensionOf(fileName: string): FeatureExtension | undefined {
  return FEATURE_EXTENSIONS.find((extension) => fileName.toLowerCase().endsWith(extension));
}

export const isFeatureExtension = (text: string): text is FeatureExtension =>
  featureExtensionOf(text) === text;

/** The names that other tools give a heatmap's values. */
export const SCORE = /score|attention|prob|pred|logit|value|heat/i;

/** A class's probability, under our name for it or WSInfer's. */
export const CLASS_PROBABILITY = /^(probability: |prob_)/;
