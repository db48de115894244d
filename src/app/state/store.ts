import { create } from 'zustand';
import type { CheckpointSummary, FeatureSummary, NetworkSummary } from '../../jobs/inspect';
import type { SlideClient } from '../../jobs/slide-client';
import { BUNDLED_MODELS } from '../../nn/bundled-models';
import type { Model } from '../../nn/model';
import type { EdgeRule, MilCard } from '../../nn/model-card';
import type { Geometry } from '../../objects/geometry';
import type { ObjectTable, Selection } from '../../objects/table';
import type { Point } from '../../slide/box';
import type { FileRef } from '../../slide/byte-source';
import type { Frame } from '../../slide/slide';
import { firstFrame } from '../../slide/slide';
import {
  DEFAULT_SETTINGS,
  type Layer,
  type RunSettings,
  type SlideRecord,
} from '../../storage/work';
import type { Display } from '../../tissue/display';
import type { Camera } from '../../viewer/camera';
import type { ToolName } from '../../viewer/drawing/tools';
import type { SlideViewer } from '../../viewer/slide-viewer';
import type { Link } from './links';

export interface Notice {
  kind: 'error' | 'warning' | 'info';
  text: string;
  action?: { label: string; run(): void };
}

export interface RunningJob {
  cancel(): void;
  /** Null until there is a rate to go by. */
  secondsLeft: number | null;
}

/** A step that undo can take back: how one layer was before it. */
export interface Change {
  layerId: string;
  /** Null if the layer did not exist. */
  before: Layer | null;
}

export type Dialog =
  | { name: 'export'; layerId?: string }
  | { name: 'pixel-size'; onSet?(): void }
  | {
      name: 'checkpoint';
      checkpoint: CheckpointSummary;
      encoderFiles: FileRef[];
      folds?: FileRef[];
      refused?: { card: MilCard; cause: string };
    }
  | { name: 'network'; network: NetworkSummary }
  | { name: 'model'; card: Model['card'] }
  | { name: 'picture'; file: FileRef }
  | { name: 'link'; link: Link }
  | { name: 'patch-size'; file: FileRef; layerId: string }
  | { name: 'shap'; model: Model<MilCard>; of: { layer: Layer; row?: number } | 'cohort' }
  | { name: 'open-url' | 'storage' | 'shortcuts' | 'details' | 'region' | 'report' | 'benchmark' };

/** What belongs to the open slide, and goes when it does. */
interface SlideState {
  slide: SlideClient | null;
  record: SlideRecord | null;
  layers: Layer[];
  /** Dropped features, which stand in for a heatmap model's encoder. */
  features: FeatureSummary | null;
  /** By layer id, like `edges`. */
  jobs: Record<string, RunningJob>;
  edges: Record<string, { source: ObjectTable; table: ObjectTable; rule?: EdgeRule }>;
  /** The layer that is shown in a second view, beside all the others. */
  comparedLayerId: string | null;
  selection: { layerId: string; objects: Selection } | null;
  /** The last selected area: a scope for models and counts. It outlasts a click on a cell. */
  region: Geometry | null;
  regionLayerId: string | null;
  undo: Change[];
  redo: Change[];
  tool: ToolName | null;
  /** What a plain click does, for those who have no Shift or Alt to hold. */
  clickMode: 'add' | 'remove-corner' | null;
  overlaysHidden: boolean;
}

export const NO_SLIDE: SlideState = {
  slide: null,
  record: null,
  layers: [],
  features: null,
  jobs: {},
  edges: {},
  comparedLayerId: null,
  selection: null,
  region: null,
  regionLayerId: null,
  undo: [],
  redo: [],
  tool: null,
  clickMode: null,
  overlaysHidden: false,
};

interface AppState extends SlideState {
  models: Model[];
  /** The name of the model chosen for each kind. */
  chosenModels: Record<string, string>;
  /** Slides to choose from: those of a dropped folder, or those that the server offers. */
  offered: FileRef[];
  notices: Notice[];
  dialog: Dialog | null;
  /** What the page is waiting for, in words. */
  busy: string | null;
  saving: 'saved' | 'pending' | 'failed';
  isPanelOpen: boolean;
  isAtlasOpen: boolean;
  /** The cohort shows whenever no slide is open. */
  isCohortOpen: boolean;
}

/** In the address, so that a reload comes back to the cohort. */
const COHORT_HASH = '#cohort';

export function showCohort(isCohortOpen: boolean): void {
  useApp.setState({ isCohortOpen });
  history.replaceState(null, '', isCohortOpen ? COHORT_HASH : location.pathname + location.search);
}

export const useApp = create<AppState>(() => ({
  ...NO_SLIDE,
  models: BUNDLED_MODELS,
  chosenModels: {},
  offered: [],
  notices: [],
  dialog: null,
  busy: null,
  saving: 'saved',
  isPanelOpen: true,
  isAtlasOpen: false,
  isCohortOpen: location.hash === COHORT_HASH,
}));

interface ViewState {
  viewer: SlideViewer | null;
  camera: Camera | null;
  /** The camera when it last stood still: what follows this need not keep up with a pan. */
  restingCamera: Camera | null;
  /** In screen pixels of the stage. */
  pointer: Point | null;
  isSettled: boolean;
}

/** Apart from `useApp`, since it changes on every frame. */
export const useView = create<ViewState>(() => ({
  viewer: null,
  camera: null,
  restingCamera: null,
  pointer: null,
  isSettled: false,
}));

/** The pixel size that the user entered, or else the file's. */
export const selectMpp = ({ record, slide }: SlideState): number | null =>
  record?.mpp ?? slide?.info.mpp ?? null;

export const selectSettings = ({ record }: SlideState): RunSettings =>
  record?.settings ?? DEFAULT_SETTINGS;

export function updateRecord(change: Partial<SlideRecord>): void {
  useApp.setState(({ record }) => ({ record: record && { ...record, ...change } }));
}

const NO_DISPLAY: Display = {};

export const selectDisplay = ({ record }: SlideState): Display => record?.display ?? NO_DISPLAY;

export function updateDisplay(change: Partial<Display>): void {
  updateRecord({ display: { ...selectDisplay(useApp.getState()), ...change } });
}

/** Undefined for a slide of one frame. */
export function frameOf({ slide, record }: SlideState): Frame | undefined {
  return slide?.info.frames && (record?.display?.frame ?? firstFrame(slide.info));
}

export function showDialog(dialog: Dialog | null): void {
  useApp.setState({ dialog });
}

/** Ends as a cancellation if another slide is open by the time that `work` is done. */
export async function onThisSlide<Result>(work: Promise<Result>): Promise<Result> {
  const { slide } = useApp.getState();
  const result = await work;
  if (useApp.getState().slide !== slide) throw new DOMException('Cancelled', 'AbortError');
  return result;
}
