/** What a feature can add to the page. No feature imports another: they meet in the document, and here. */

import type { LucideIcon } from 'lucide-react';
import type { ComponentType, ReactNode } from 'react';
import type { Listing } from '../../analyses/analysis';
import type { CountLayer } from '../../analyses/nuclei/count';
import type { Model } from '../../nn/model';
import type { ObjectRef } from '../../objects/table';
import type { FileRef } from '../../slide/file-ref';
import type { Run } from '../../storage/run';
import type { Layer } from '../../storage/work';
import type { Camera } from '../../viewer/camera';
import type { SortedFiles } from '../document/importing/dropped-files';
import type { SlideDocument, Tool } from '../document/slide-document';
import type { Dialog, DialogOf } from '../page/dialog';

type Bare = Record<never, never>;
type OfLayer = { layer: Layer };

/** The places that features can fill, each with its props. Those of several features follow the order of the list. */
export interface Slots {
  /** The screens for when no slide is open, and a place beside the files that the first one offers. */
  home: Bare;
  cohort: Bare;
  offered: Bare;
  /** The toolbar's two ends. */
  fileButtons: Bare;
  resultButtons: Bare;
  /** Over the slide, in its SVG, beside it and beneath it. */
  stage: Bare;
  sketches: { camera: Camera };
  pane: Bare;
  drawer: Bare;
  /** The panel, from the top. `options`, `explore`, `settings` and `display` lie under More. */
  verbs: Bare;
  inputs: Bare;
  options: Bare;
  explore: Bare;
  settings: Bare;
  display: Bare;
  origin: { hasResults: boolean };
  cards: Bare;
  panelEnd: Bare;
  /** A layer's card, from the top. */
  lesson: OfLayer;
  regions: OfLayer;
  layerControls: OfLayer;
  layerLinks: OfLayer;
  layerColours: OfLayer;
  /** The card of the selection, and of one selected object. */
  selectionLinks: Bare;
  objectLinks: OfLayer & { object: ObjectRef };
  /** The way to put a count right. Its other next step is `children`. */
  correction: { layer: CountLayer; children: ReactNode };

  /** In the case report, under its chapters. */
  report: Bare;
  /** Under a lesson that can be searched for elsewhere. */
  search: { className: string; makeModel(): Model };
}

/** How the results of one analysis are shown in their cards. */
export interface Report {
  Summary: ComponentType<{ layer: Layer; run: Run }>;
  /** Its numbers as lines under a figure, in the words of `Summary`. */
  caption?(doc: SlideDocument, layer: Layer): string[];
  /** Set if a count of its objects would tell nothing. */
  hidesCounts?: boolean;
}

/** A part of the case report, on the latest finished result of one list of models. */
export interface Chapter {
  analysis: Listing;
  Body: ComponentType<{ layer: Layer; run: Run }>;
  /** What stands in its place if there is none. */
  missing: string;
  /** Of several results, those that pass come first. */
  prefers?(run: Run): boolean;
}

export interface ToolbarTool extends Tool {
  label: string;
  icon: LucideIcon;
  key: string;
}

export interface Shortcut {
  label: string;
  /** As shown in the sheet. */
  shown: string;
  /** Lower-case `event.key`s. With Ctrl or ⌘ they begin with `mod+`. */
  keys: Record<string, (doc: SlideDocument) => void>;
}

/**
 * A folder of `features/` exports one of these, and `shell/features.ts` lists it.
 *
 * @example
 * export const foldsFeature: Feature = {
 *   slots: { explore: FoldsButton },
 *   reports: { [folds.id]: { Summary: FoldsReport } },
 * };
 */
export interface Feature {
  slots?: { [Name in keyof Slots]?: ComponentType<Slots[Name]> };
  /** By the id of an analysis. */
  reports?: Record<string, Report>;
  chapter?: Chapter;
  dialogs?: { [Name in Dialog['name']]?: ComponentType<DialogOf<Name>> };
  tools?: ToolbarTool[];
  shortcuts?: Shortcut[];
  /** Once, as the page loads. */
  start?(): void;
  /** Listens on the slide's element until the signal ends. */
  watchStage?(doc: SlideDocument, element: HTMLElement, signal: AbortSignal): void;
  /** The three turns that it has at dropped files. Before they are sorted, it returns those that it leaves. */
  claimFiles?(files: FileRef[]): Promise<FileRef[]>;
  /** Unless one of these gives a promise, a slide is opened and the rest laid on it. */
  takeSlides?(ofKind: SortedFiles): Promise<void> | undefined;
  takeOthers?(ofKind: SortedFiles): Promise<void>;
}
