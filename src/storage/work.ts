/** What a user's work on a slide consists of. An optional field may be added; any other change needs a new format version. */

import type { EdgeRule } from '../nn/model-card';
import type { Geometry } from '../objects/geometry';
import type { ObjectTable } from '../objects/table';
import type { Point } from '../slide/box';
import type { Rgb } from '../slide/raster';
import { z } from '../slide/zod';
import type { Mark } from '../teaching/lesson';
import type { Display } from '../tissue/display';
import type { PackedMask } from '../tissue/packed-mask';
import type { CaseRecord } from './case';
import type { Run, RunSettings } from './run';

export const FORMAT_VERSION = 1;

export const COLOR_MAPS = ['viridis', 'inferno', 'cividis', 'blue-red', 'heat'] as const;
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
  /** Set to let the tissue show through where a heatmap's value is low. */
  isClearWhenLow?: boolean;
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

/** How a heatmap becomes regions. */
export const outliningSchema = z.object({
  measurement: z.string(),
  threshold: z.number(),
  /** In level-0 pixels. Smaller regions are left out, and smaller holes filled. */
  minAreaPx: z.number().min(0),
  className: z.string(),
  /** A region that reaches the threshold takes in all around it down to this share of it. */
  growth: z.number().min(0).max(1).optional(),
});

export type Outlining = z.infer<typeof outliningSchema>;

export interface Layer {
  id: string;
  name: string;
  createdAt: number;
  table: ObjectTable;
  style: LayerStyle;
  /** Present if a model made the layer. */
  run?: Run;
  /** The tissue that its model looked at. */
  tissue?: PackedMask;
  /** The centres of the patches that were deleted while its run was stopped. */
  deletedPatches?: Point[];
  /** For imported cells: where they were counted, if their file says that it was not everywhere. */
  countedIn?: Geometry;
  /** Clicks on its regions that came before the tissue had been read. */
  waitingMarks?: Mark[];
  /** For copies from another slide: the id of their layer there. */
  copyOf?: string;
  /** Set on the layer that the drawing tools add to. */
  isDrawing?: boolean;
  /** For a graph: the layer whose instances it joins. */
  graphOf?: string;
  /** For regions: the heatmap that they outline, and how. */
  regionsOf?: string;
  outlining?: Outlining;
  /** The centres of the regions that have been ticked off. */
  reviewed?: string[];
  /** The ids of regions that were deleted by hand. Undo may have brought some back. */
  removedIds?: string[];
  /** Where it was fetched from, so that a link can name it. */
  url?: string;
  /** Set once its objects differ from what its model or its address gave. */
  isEdited?: boolean;
  /** Set while names and comments are all that was edited. */
  isOnlyWrittenOn?: boolean;
  /** Set on a highlight or a fold's view, which is not saved, and is exported only on request. */
  isTransient?: boolean;
}

/** One that a model made. */
export type ResultLayer = Layer & { run: Run };

export interface View {
  centre: Point;
  /** Screen pixels per level-0 pixel. */
  zoom: number;
  rotationDeg: number;
}

/** What the user has written for the case report. */
export const reportSchema = z
  .object({ diagnosis: z.string(), notes: z.string(), hidesName: z.boolean() })
  .partial();

export type ReportTexts = z.infer<typeof reportSchema>;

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
  /** Set if it has been open with other slides. Each of them keeps the same. */
  case?: CaseRecord;
  /** The greatest zoom at which each cell of a grid has been looked at: see `viewer/seen.ts`. */
  seen?: number[];
  report?: ReportTexts;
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

export const findRegions = ({ id }: Pick<Layer, 'id'>, layers: Layer[]): Layer | undefined =>
  layers.find(({ regionsOf }) => regionsOf === id);

export const isReworked = ({ isEdited, isOnlyWrittenOn }: Layer): boolean =>
  Boolean(isEdited && !isOnlyWrittenOn);
