/** What a user's work on a slide consists of. An optional field may be added; any other change needs a new format version. */

import type { AttentionSource } from '../mil/attention-sources';
import type { Normalisation } from '../mil/normalisations';
import type { Prediction } from '../mil/prediction';
import type { EdgeRule, ModelCard } from '../nn/model-card';
import type { Backend, BackendChoice } from '../nn/network';
import type { Geometry } from '../objects/geometry';
import type { ObjectTable } from '../objects/table';
import type { Box, Point } from '../slide/box';
import type { Rgb } from '../slide/raster';
import type { Frame } from '../slide/slide';
import type { Display } from '../tissue/display';
import type { MaskStep } from '../tissue/mask-steps';

export const FORMAT_VERSION = 1;

export const COLOR_MAPS = ['viridis', 'inferno', 'cividis', 'blue-red'] as const;
export type ColorMapName = (typeof COLOR_MAPS)[number];

export interface LayerStyle {
  visible: boolean;
  opacity: number;
  /** A measurement, or null to colour by class. */
  colorBy: string | null;
  colorMap: ColorMapName;
  filter: string;
  hiddenClasses: string[];
  showEdges: boolean;
  /** How the edges are found. Unless given, by the lattice for patches and by Delaunay for cells. */
  edgeRule?: EdgeRule;
  /** In place of `colorMap`. */
  gradient?: readonly [low: Rgb, high: Rgb];
  /** What lies in this lowest share of the colour range is hidden. */
  threshold?: number;
  /** Unless given, patches are smooth if they overlap. */
  isSmooth?: boolean;
  /** Set to fill patches when they are coloured by class too. */
  isFilled?: boolean;
}

export const DEFAULT_STYLE: LayerStyle = {
  visible: true,
  opacity: 1,
  colorBy: null,
  colorMap: 'viridis',
  filter: '',
  hiddenClasses: [],
  showEdges: false,
};

export interface RunSettings {
  backend: BackendChoice;
  mask: 'auto' | 'none';
  /** What `auto` is made of. Unless given, the default mask alone. */
  maskSteps?: MaskStep[];
  /** Null takes the value on the model's card. */
  overlap: number | null;
  minTissueShare: number | null;
  /** Set to allow 8 bits on the processor and 16 on a GPU, where a network has them. */
  isFast?: boolean;
}

export const DEFAULT_SETTINGS: RunSettings = {
  backend: 'auto',
  mask: 'auto',
  overlap: null,
  minTissueShare: null,
};

/** Whatever the order of their fields. */
export function isSameSettings(a: RunSettings, b: RunSettings): boolean {
  const keys = Object.keys({ ...a, ...b }) as (keyof RunSettings)[];
  return keys.every((key) => JSON.stringify(a[key]) === JSON.stringify(b[key]));
}

/** A model's run over a slide: what was asked, and how far it has come. Enough to resume it. */
export interface Run {
  card: ModelCard;
  settings: RunSettings;
  mpp: number | null;
  /** Null for the whole slide. */
  scope: Geometry | null;
  /** The keys of the tiles that need not be done again. */
  finished: string[];
  progress: { done: number; total: number };
  isComplete: boolean;
  /** Parts of the slide that the model met and could not be decoded. */
  damaged: Box[];
  backend?: Backend;
  prediction?: Prediction;
  /** How `attention_weight` was made from the raw scores. */
  normalisation?: Normalisation;
  /** Set if a file of features stood in for the encoder. */
  features?: { fileName: string; footprintPx?: number };
  /** The classes, heads, folds and graph modes whose attention was kept, and the one that is shown. */
  sources?: AttentionSource[];
  source?: string;
  /** Set if the model has no attention, and gradient times input stands in for it. */
  isAttribution?: boolean;
  /** The frame that was analysed, of a slide that has several. */
  frame?: Frame;
  /** Set if the instances are the slices of a stack. */
  isStack?: boolean;
  /** The probability's deviation under dropout and, if the model has thresholds, BISCUIT's verdict. */
  confidence?: { deviation: number; isHigh?: boolean };
  /** Above 1, the features are unlike the model's training data. */
  novelty?: number;
  /** A fingerprint of the model's files. */
  weights?: string;
  /** The chunks of the layers that its mask was made from, which change with any edit of those. */
  maskChunks?: string[];
  /** Of each class that a quality model has found. */
  areasUm2?: Record<string, number>;
}

export interface Layer {
  id: string;
  name: string;
  createdAt: number;
  table: ObjectTable;
  style: LayerStyle;
  /** Present if a model made the layer. */
  run?: Run;
  /** Set on the layer that the drawing tools add to. */
  isDrawing?: boolean;
  /** For a graph: the layer whose instances it joins. */
  graphOf?: string;
  /** Where it was fetched from, so that a link can name it. */
  url?: string;
  /** Set once its objects differ from what its model or its address gave. */
  isEdited?: boolean;
  /** Set on a highlight, which is not saved, and is exported only on request. */
  isTransient?: boolean;
}

export interface View {
  centre: Point;
  /** Screen pixels per level-0 pixel. */
  zoom: number;
  rotationDeg: number;
}

/** Everything but the layers. */
export interface SlideRecord {
  formatVersion: number;
  fingerprint: string;
  name: string;
  openedAt: number;
  /** Set if the slide can be opened again without asking for the file. */
  url?: string;
  thumbnail?: Blob;
  /** A pixel size that the user entered. */
  mpp?: number;
  view?: View;
  display?: Display;
  settings: RunSettings;
}

export function createLayer(
  name: string,
  table: ObjectTable,
  style: Partial<LayerStyle> = {},
): Layer {
  return {
    id: crypto.randomUUID(),
    name,
    createdAt: Date.now(),
    table,
    style: { ...DEFAULT_STYLE, ...style },
  };
}

export function assertReadable(formatVersion: number): void {
  if (formatVersion <= FORMAT_VERSION) return;
  throw new Error(
    `its work was saved by a newer Coverslip (format ${formatVersion}). Update to open it.`,
  );
}
