/** The lesson that is under way. Its marks are kept in its layer, so it can be undone and taken up again. */

import { CLASS_STYLE } from '../../analyses/bags/style';
import { SIMILARITY_STYLE } from '../../analyses/search/search';
import { hasCorrections, withCorrections } from '../../nuclei/corrections';
import type { Geometry } from '../../objects/geometry';
import { classesNamed } from '../../objects/slide-object';
import { holdsOnly, type ObjectTable } from '../../objects/table';
import { unusedName } from '../../slide/names';
import type { Layer, LayerStyle } from '../../storage/work';
import { COUNT_LESSON, learnCount } from '../../teaching/count-lesson';
import type { Lesson, Material } from '../../teaching/lesson';
import { findRowsUnder } from '../../teaching/lesson';
import { prepareCells } from '../../teaching/material';
import type { Pupil } from '../../teaching/pupil';
import { learn } from '../../teaching/pupil';
import { commitStep, findLayer, updateLayer, useLayers } from '../layers/store';
import { notify } from '../notices/store';
import { createSlideStore, readOnly } from '../owned-store';

export interface Teaching {
  layerId: string;
  material: Material;
  lesson: Lesson;
  pupil: Pupil;
  /** The class that the next mark gets. */
  classIndex: number;
}

const store = createSlideStore({ teaching: null as Teaching | null });

export const useTeaching = readOnly(store);

export const endTeaching = (): void => store.setState({ teaching: null });

const teach = ({ run }: Layer, material: Material, lesson: Lesson): Pupil =>
  run?.cutoff ? learnCount(material, lesson, run.cutoff) : learn(material, lesson);

const haveSameRows = (first: ObjectTable, second: ObjectTable): boolean =>
  first.length === second.length &&
  first.every(({ objectIds }, at) => objectIds === second[at].objectIds);

/** After an undo, or any other change of the layer. The features of tissue hold only as long as its rows do. */
function catchUp(teaching: Teaching, layer: Layer | undefined): Teaching | null {
  const lesson = layer?.run?.lesson ?? (layer?.run?.cutoff && COUNT_LESSON);
  if (!layer || !lesson) return null;
  const { table } = layer;
  const isSame = haveSameRows(teaching.material.table, table);
  if (!isSame && holdsOnly(teaching.material.table, 'tile')) return null;
  const isUntouched = isSame && ![table, teaching.material.table].some(hasCorrections);
  const material = isUntouched ? teaching.material : prepareCells(table);
  const classIndex = Math.min(teaching.classIndex, lesson.classes.length - 1);
  const pupil = { ...teach(layer, material, lesson), table };
  return { ...teaching, material, lesson, classIndex, pupil };
}

useLayers.subscribe(({ layers }, before) => {
  if (layers === before.layers) return;
  const { teaching } = store.getState();
  const layer = teaching ? findLayer(teaching.layerId) : undefined;
  const marks = layer?.run?.lesson?.marks ?? COUNT_LESSON.marks;
  if (teaching && (layer?.table !== teaching.pupil.table || marks !== teaching.lesson.marks))
    store.setState({ teaching: catchUp(teaching, layer) });
});

/** Tissue that has not been taught yet has no class, and is not painted. */
function chooseStyle({ table, query, classifier }: Pupil): Partial<LayerStyle> {
  if (!holdsOnly(table, 'tile')) return { colorBy: null };
  if (query)
    return { ...SIMILARITY_STYLE, isSmooth: true, isClearWhenLow: true, hiddenClasses: [] };
  return { ...CLASS_STYLE, hiddenClasses: classifier ? [] : [''] };
}

/** With a pupil from `before`, it is a step that can be undone. */
function relearn(teaching: Omit<Teaching, 'pupil'>, before?: Pupil): void {
  const { layerId, material, lesson } = teaching;
  const layer = findLayer(layerId);
  if (!layer?.run) return;
  const pupil = teach(layer, material, lesson);
  const isAlike =
    before && !before.query === !pupil.query && !before.classifier === !pupil.classifier;
  store.setState({ teaching: { ...teaching, pupil } });
  const change = {
    table: pupil.table,
    run: {
      ...layer.run,
      cutoff: pupil.cutoff,
      lesson: { ...lesson, heldOutAccuracy: pupil.classifier?.heldOutAccuracy },
    },
    style: { ...layer.style, ...(!isAlike && chooseStyle(pupil)), visible: true },
  };
  (before ? commitStep : updateLayer)(layerId, change);
}

export function beginTeaching(layerId: string, material: Material, lesson: Lesson): void {
  relearn({ layerId, material, lesson, classIndex: 0 });
}

function amend(change: (teaching: Teaching) => Partial<Lesson>): void {
  const { teaching } = store.getState();
  if (teaching)
    relearn({ ...teaching, lesson: { ...teaching.lesson, ...change(teaching) } }, teaching.pupil);
}

export function chooseClass(classIndex: number): void {
  store.setState(({ teaching }) => ({ teaching: teaching && { ...teaching, classIndex } }));
}

export function addClass(): void {
  amend(({ lesson: { classes } }) => {
    const names = classes.map(({ name }) => name);
    const added = classesNamed([...names, unusedName('Other', names)]).slice(-1);
    return { classes: [...classes, ...added] };
  });
  chooseClass((store.getState().teaching?.lesson.classes.length ?? 1) - 1);
}

/** A blank name, or another class's, is not taken. */
export function renameClass(index: number, text: string): void {
  const name = text.trim();
  const classes = store.getState().teaching?.lesson.classes ?? [];
  if (name && !classes.some((each) => each.name === name))
    amend(() => ({ classes: classes.with(index, { ...classes[index], name }) }));
}

/** Returns whether a lesson has taken the shape. It gets the chosen class unless another is given. */
export function addMark(shape: Geometry, classIndex?: number): boolean {
  const { teaching } = store.getState();
  if (!teaching || !findLayer(teaching.layerId)?.style.visible) return false;
  const { material, lesson, pupil } = teaching;
  const rows = new Set(findRowsUnder(material.table, shape));
  if (rows.size === 0) {
    const isOfTissue = holdsOnly(material.table, 'tile');
    notify(
      'info',
      isOfTissue ? 'No analysed tissue lies there.' : 'No outlined nucleus lies there.',
    );
    return true;
  }
  // The user's last word on a cell holds.
  const table = hasCorrections(material.table)
    ? withCorrections(material.table, (row, own) => (rows.has(row) ? undefined : own))
    : material.table;
  const marks = [...lesson.marks, { shape, classIndex: classIndex ?? teaching.classIndex }];
  relearn({ ...teaching, material: { ...material, table }, lesson: { ...lesson, marks } }, pupil);
  return true;
}

export function takeBackMark(): void {
  amend(({ lesson }) => ({ marks: lesson.marks.slice(0, -1) }));
}
