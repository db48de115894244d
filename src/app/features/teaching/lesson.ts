/** The lesson that is under way. Its marks are kept in its layer, so it can be undone and taken up again. */

import { useStore } from 'zustand';
import { createStore } from 'zustand/vanilla';
import { CLASS_STYLE, PROBABILITY_STYLE } from '../../../analyses/bags/style';
import type { NucleiLayer } from '../../../analyses/nuclei/findings';
import { guessPlaces } from '../../../analyses/regions/taught';
import { SIMILARITY_STYLE } from '../../../analyses/search/search';
import { CORRECTED } from '../../../mil/attention';
import { hasCorrections, withCorrections } from '../../../nuclei/corrections';
import type { Geometry } from '../../../objects/geometry';
import { listCellsUnder } from '../../../objects/grid-cells';
import { classesNamed } from '../../../objects/slide-object';
import { holdsOnly, type ObjectTable } from '../../../objects/table';
import { unusedName } from '../../../slide/names';
import { findRegions, type Layer, type LayerStyle, type ResultLayer } from '../../../storage/work';
import { learnCount } from '../../../teaching/count-lesson';
import { findRowsUnder, type Lesson, type Mark, type Material } from '../../../teaching/lesson';
import { prepareCells } from '../../../teaching/material';
import { learn, type Pupil } from '../../../teaching/pupil';
import { getGround } from '../../document/appearance';
import { commitStep } from '../../document/history';
import { updateLayer } from '../../document/layers';
import { chooseTool } from '../../document/selection';
import { perDocument, type SlideDocument } from '../../document/slide-document';
import { notify, reportError } from '../../page/notices';
import { useDocument } from '../../widgets/use-document';
import { brush } from './brush';
import { convertEdits, type Edits, outlineAnew } from './outlines';
import type { Teaching } from './teaching';

const getStore = perDocument(() => createStore<Teaching | null>(() => null));

export const getTeaching = (doc: SlideDocument): Teaching | null => getStore(doc).getState();
export const useTeaching = (): Teaching | null => useStore(getStore(useDocument()));

export const endTeaching = (doc: SlideDocument): void => doc.update({ lesson: null });

const teach = ({ run }: NucleiLayer, material: Material, lesson: Lesson): Pupil =>
  run?.cutoff ? learnCount(material, lesson, run.cutoff) : learn(material, lesson);

const haveSameRows = (first: ObjectTable, second: ObjectTable): boolean =>
  first.length === second.length &&
  first.every(({ objectIds }, at) => objectIds === second[at].objectIds);

/** After an undo, or any other change of the layer. The features of tissue hold only as long as its rows do. */
function catchUp(teaching: Teaching, layer: NucleiLayer | undefined): Teaching | null {
  if (!layer?.run) return null;
  const lesson = layer.run.lesson ?? { ...teaching.lesson, marks: [] };
  const { table } = layer;
  const isSame = haveSameRows(teaching.material.table, table);
  if (!isSame && holdsOnly(teaching.material.table, 'tile')) return null;
  const isUntouched = isSame && ![table, teaching.material.table].some(hasCorrections);
  const material = isUntouched ? teaching.material : prepareCells(table);
  const classIndex = Math.min(teaching.classIndex, lesson.classes.length - 1);
  const pupil = { ...teach(layer, material, lesson), table };
  return { ...teaching, material, lesson, classIndex, pupil };
}

/** The lesson follows its layer until it ends, and its brush is put down then. */
function followLayer(doc: SlideDocument): void {
  const own = doc.lesson;
  const stop = doc.watch(({ layers }) => {
    const teaching = getTeaching(doc);
    if (doc.lesson !== own) {
      stop();
      getStore(doc).setState(null);
      if (doc.tool === brush) chooseTool(doc, null);
    } else if (teaching && layers !== doc.layers) {
      const layer = doc.findLayer(teaching.layerId);
      const { marks = [] } = layer?.run?.lesson ?? {};
      const areSame =
        marks === teaching.lesson.marks || marks.length + teaching.lesson.marks.length === 0;
      if (layer?.table === teaching.pupil.table && areSame) return;
      const renewed = catchUp(teaching, layer);
      if (renewed) getStore(doc).setState(renewed);
      else endTeaching(doc);
    }
  });
}

/** Faint, since the user judges the tissue under it. */
const CORRECTED_STYLE = { ...PROBABILITY_STYLE, colorBy: CORRECTED, opacity: 0.25 };

/** Tissue that has not been taught yet has no class, and is not painted. */
function chooseStyle(
  { table, query, classifier, verdicts }: Pupil,
  { encoder }: Lesson,
): Partial<LayerStyle> {
  if (encoder) return verdicts ? CORRECTED_STYLE : PROBABILITY_STYLE;
  if (!holdsOnly(table, 'tile')) return { colorBy: null };
  if (query)
    return { ...SIMILARITY_STYLE, isSmooth: true, isClearWhenLow: true, hiddenClasses: [] };
  return { ...CLASS_STYLE, hiddenClasses: classifier ? [] : [''] };
}

/** With a pupil from `before`, it is a step that can be undone. */
function relearn(doc: SlideDocument, teaching: Omit<Teaching, 'pupil'>, before?: Pupil): void {
  const { layerId, material, lesson } = teaching;
  const layer = doc.findLayer(layerId);
  if (!layer?.run) return;
  const pupil = teach(layer, material, lesson);
  const isAlike =
    before &&
    !before.query === !pupil.query &&
    !before.classifier === !pupil.classifier &&
    !before.verdicts === !pupil.verdicts;
  getStore(doc).setState({ ...teaching, pupil });
  // Until its first mark a model's result is its own.
  const isBlank = lesson.encoder !== undefined && lesson.marks.length === 0;
  if (lesson.encoder && (!before || (isBlank && !layer.run.lesson))) return;
  const change = {
    table: pupil.table,
    run: {
      ...layer.run,
      cutoff: pupil.cutoff,
      lesson: isBlank
        ? undefined
        : { ...lesson, heldOutAccuracy: pupil.classifier?.heldOutAccuracy },
    },
    style: { ...layer.style, ...(!isAlike && chooseStyle(pupil, lesson)), visible: true },
  };
  if (before) commitStep(doc, layerId, change);
  else updateLayer(doc, layerId, change);
}

export function beginTeaching(
  doc: SlideDocument,
  begun: Pick<Teaching, 'layerId' | 'material' | 'lesson' | 'encoder' | 'outlining'>,
  takeShape: (shape: Geometry, isOpposite?: boolean) => boolean,
): void {
  doc.update({ lesson: { layerId: begun.layerId, takeShape } });
  followLayer(doc);
  relearn(doc, { ...begun, classIndex: 0 });
}

/** Since the last mark, the user may have moved the threshold or edited the outlines by hand. */
async function takeInChanges(
  doc: SlideDocument,
  teaching: Teaching,
  regions: Layer,
): Promise<[Teaching, Edits | undefined]> {
  const { layerId, material, outlining } = teaching;
  const layer = doc.findLayer(layerId) as ResultLayer;
  const edits = regions.isEdited ? await convertEdits(doc, teaching, regions) : undefined;
  const places =
    material.places && regions.outlining && regions.outlining !== outlining
      ? await guessPlaces(material.places, layer, regions.outlining, getGround(doc, layer))
      : material.places;
  const lesson = { ...teaching.lesson, marks: [...teaching.lesson.marks, ...(edits?.marks ?? [])] };
  return [
    { ...teaching, lesson, material: { ...material, places }, outlining: regions.outlining },
    edits,
  ];
}

/** One step that can be undone. It resolves when the outlines, if there are any, have followed. */
export async function amend(
  doc: SlideDocument,
  change: (teaching: Teaching) => Partial<Lesson>,
  classIndex?: number,
): Promise<void> {
  const before = getTeaching(doc);
  if (!before) return;
  const regions = before.material.places && findRegions({ id: before.layerId }, doc.layers);
  const hasChanged = regions && (regions.isEdited || regions.outlining !== before.outlining);
  const [teaching, edits] = hasChanged ? await takeInChanges(doc, before, regions) : [before];
  // Another amendment may have taken them in meanwhile.
  if (getTeaching(doc) !== before) return amend(doc, change, classIndex);
  const kept = doc.findLayer(before.layerId)?.run?.lesson;
  const lesson = { ...teaching.lesson, ...change(teaching) };
  relearn(
    doc,
    { ...teaching, lesson, classIndex: classIndex ?? teaching.classIndex },
    before.pupil,
  );
  const now = getTeaching(doc);
  if (now?.material.places && doc.findLayer(now.layerId)?.run?.lesson !== kept)
    await outlineAnew(doc, now, before.lesson, edits).catch(reportError);
}

export function chooseClass(doc: SlideDocument, classIndex: number): void {
  getStore(doc).setState((teaching) => teaching && { ...teaching, classIndex });
}

export function addClass(doc: SlideDocument): void {
  const withAnother = ({ lesson: { classes } }: Teaching): Partial<Lesson> => {
    const names = classes.map(({ name }) => name);
    return {
      classes: [...classes, ...classesNamed([...names, unusedName('Other', names)]).slice(-1)],
    };
  };
  void amend(doc, withAnother, getTeaching(doc)?.lesson.classes.length);
}

/** A blank name, or another class's, is not taken. */
export function renameClass(doc: SlideDocument, index: number, text: string): void {
  const name = text.trim();
  const classes = getTeaching(doc)?.lesson.classes ?? [];
  if (name && !classes.some((each) => each.name === name))
    void amend(doc, () => ({ classes: classes.with(index, { ...classes[index], name }) }));
}

export async function markTissue(doc: SlideDocument, mark: Mark): Promise<void> {
  const places = getTeaching(doc)?.material.places;
  if (places && listCellsUnder(places, mark.shape).length === 0)
    notify('info', 'No analysed tissue lies there.');
  else await amend(doc, ({ lesson }) => ({ marks: [...lesson.marks, mark] }));
}

/** Returns whether a lesson has taken the shape. It gets the chosen class unless another is given. */
export function addMark(doc: SlideDocument, shape: Geometry, classIndex?: number): boolean {
  const teaching = getTeaching(doc);
  if (!teaching || !doc.findLayer(teaching.layerId)?.style.visible) return false;
  const { material, lesson, pupil } = teaching;
  const mark = { shape, classIndex: classIndex ?? teaching.classIndex };
  if (material.places) {
    markTissue(doc, mark).catch(reportError);
    return true;
  }
  const rows = new Set(findRowsUnder(material.table, shape));
  if (rows.size === 0) {
    notify('info', 'No outlined nucleus lies there.');
    return true;
  }
  // The user's last word on a cell holds.
  const table = hasCorrections(material.table)
    ? withCorrections(material.table, (row, own) => (rows.has(row) ? undefined : own))
    : material.table;
  const marks = [...lesson.marks, mark];
  relearn(
    doc,
    { ...teaching, material: { ...material, table }, lesson: { ...lesson, marks } },
    pupil,
  );
  return true;
}

export function takeBackMark(doc: SlideDocument): void {
  void amend(doc, ({ lesson }) => ({ marks: lesson.marks.slice(0, -1) }));
}
