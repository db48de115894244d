import { createStore } from 'zustand/vanilla';
import type { EdgeRule } from '../../nn/model-card';
import type { Geometry } from '../../objects/geometry';
import type { ObjectTable, Selection } from '../../objects/table';
import type { Point } from '../../slide/box';
import { type Frame, firstFrame } from '../../slide/slide';
import type { Layer, SlideRecord } from '../../storage/work';
import type { Display } from '../../tissue/display';
import type { Camera } from '../../viewer/camera';
import type { Grip } from '../../viewer/drawing/grips';
import type { Draft, Gesture } from '../../viewer/drawing/tools';
import type { SlideViewer } from '../../viewer/slide-viewer';
import type { FeatureSummary } from '../../workers/inspect';
import type { SlideClient } from '../../workers/slide-client';

/** A step that undo can take back: how one layer was before it. */
export interface Change {
  layerId: string;
  /** Null if the layer did not exist. */
  before: Layer | null;
  /** Set if it is one step with the change under it. */
  isJoined?: boolean;
  /** Steps of one gesture in a row, as from a slider, are one. */
  gesture?: string;
}

export interface RunningJob {
  cancel(): void;
  /** Null until there is a rate to go by. */
  secondsLeft: number | null;
  sketch?: ObjectTable;
}

export interface Tool extends Gesture {
  hint: string;
  /** `pixel` is the size of a screen pixel on the slide. */
  shape(points: Point[], pixel: number): Geometry;
  /** `isOpposite` is set if Alt was held. */
  finish(doc: SlideDocument, shape: Geometry, isOpposite: boolean): void;
  /** On screen, for one that paints. */
  widthPx?: number;
  /** Set if it stays in hand for the next shape. */
  isRepeated?: boolean;
}

export type ScopeName = 'slide' | 'view' | 'selection' | 'slices';

/** All that `update` can change. */
export class SlideState {
  constructor(
    readonly record: SlideRecord,
    readonly layers: Layer[],
  ) {}

  readonly undo: Change[] = [];
  readonly redo: Change[] = [];
  /** By the id of the layer that each fills. */
  readonly jobs: Record<string, RunningJob> = {};
  /** By layer id, with the table and the rule that they were built from. */
  readonly edges: Record<string, { source: ObjectTable; table: ObjectTable; rule?: EdgeRule }> = {};
  /** Dropped features, which stand in for a heatmap model's encoder. */
  readonly features: FeatureSummary | null = null;
  /** `isFresh` is set on what has just been drawn, and waits for its name. */
  readonly selection: { layerId: string; objects: Selection; isFresh?: boolean } | null = null;
  /** The last selected area: a scope for models and counts. It outlasts a click on a cell. */
  readonly region: Geometry | null = null;
  readonly regionLayerId: string | null = null;
  /** What the user has chosen since, by the id of an analysis or of a layer. */
  readonly scopes: Record<string, ScopeName> = {};
  /** What a plain click does, for those who have no Shift or Alt to hold. */
  readonly clickMode: 'add' | 'remove-corner' | null = null;
  readonly tool: Tool | null = null;
  /** A lesson under way has the first claim on clicks and shapes, and says whether it took one. */
  readonly lesson: {
    layerId: string;
    takeShape(shape: Geometry, isOpposite?: boolean): boolean;
  } | null = null;
  /** The layer that is shown in a second view, beside all the others. */
  readonly comparedLayerId: string | null = null;
  readonly overlaysHidden: boolean = false;
  readonly saving: 'saved' | 'pending' | 'failed' = 'saved';
  /** Resolves once all changes so far have been saved, or have failed to be. */
  readonly lastSave: Promise<void> = Promise.resolve();
  /** Set once there is work, if the browser will not promise to keep it. */
  readonly mayBeCleared: boolean = false;
}

export interface ViewState {
  viewer?: SlideViewer;
  camera?: Camera;
  /** The camera when it last stood still: what follows this need not keep up with a pan. */
  restingCamera?: Camera;
  /** In screen pixels of the stage. */
  pointer?: Point;
  isSettled?: boolean;
  /** The shape or the part of one under the pointer's hand, until it is let go. */
  draft?: Draft | null;
  reshaping?: Grip | null;
}

const NO_DISPLAY: Display = {};

/**
 * One open slide and all the work on it. Actions take it as their first argument, and components get it from `useDocument`.
 *
 * @example
 * const doc = await openDocument(await openSlideClient(file));
 * await addDrawing(doc, rectangle(box));
 * travel(doc, 'undo');
 * await closeDocument(doc);
 */
export class SlideDocument extends SlideState {
  /** Apart from all other state, since it changes on every frame. */
  readonly view = createStore<ViewState>(() => ({}));
  /** Counts the changes. */
  revision = 0;
  private readonly life = new AbortController();
  /** Aborts when the slide is closed, and with it every job and every watcher. */
  readonly signal = this.life.signal;
  private readonly watchers = new Set<(before: SlideState) => void>();

  constructor(
    readonly slide: SlideClient,
    record: SlideRecord,
    layers: Layer[],
  ) {
    super(record, layers);
  }

  /** The pixel size that the user entered, or else the file's. */
  get mpp(): number | null {
    return this.record.mpp ?? this.slide.info.mpp ?? null;
  }

  get display(): Display {
    return this.record.display ?? NO_DISPLAY;
  }

  /** Undefined for a slide of one frame. */
  get frame(): Frame | undefined {
    return this.slide.info.frames && (this.display.frame ?? firstFrame(this.slide.info));
  }

  get viewer(): SlideViewer | undefined {
    return this.view.getState().viewer;
  }

  get camera(): Camera | undefined {
    return this.view.getState().camera;
  }

  findLayer(id: string | null | undefined): Layer | undefined {
    return this.layers.find((layer) => layer.id === id);
  }

  update(change: Partial<SlideState>): void {
    const before = { ...this };
    Object.assign(this, change);
    this.revision++;
    for (const watcher of this.watchers) watcher(before);
  }

  updateRecord(change: Partial<SlideRecord>): void {
    this.update({ record: { ...this.record, ...change } });
  }

  /** Calls back after every change. Returns how to stop. */
  readonly watch = (watcher: (before: SlideState) => void): (() => void) => {
    this.watchers.add(watcher);
    return () => this.watchers.delete(watcher);
  };

  /** Ends as a cancellation if the slide is closed by the time that `work` is done. */
  async whileOpen<Result>(work: Promise<Result>): Promise<Result> {
    const result = await work;
    this.signal.throwIfAborted();
    return result;
  }

  /** Saves nothing: `closeDocument` does that first. */
  dispose(): void {
    this.watchers.clear();
    this.life.abort();
    this.slide.close();
  }
}

/** For a module's own state, of which each slide has one. */
export function perDocument<State>(
  create: (doc: SlideDocument) => State,
): (doc: SlideDocument) => State {
  const states = new WeakMap<SlideDocument, State>();
  return (doc) => {
    const state = states.get(doc) ?? create(doc);
    states.set(doc, state);
    return state;
  };
}
