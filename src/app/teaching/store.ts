/** The lesson that is under way. Its marks are kept in its layer, so it can be taken up again. */

import { CLASS_STYLE } from '../../analyses/bags/style';
import { SIMILARITY_STYLE } from '../../analyses/search/search';
import type { Geometry } from '../../objects/geometry';
import { classesNamed } from '../../objects/slide-object';
import { holdsOnly } from '../../objects/table';
import { unusedName } from '../../slide/names';
import type { LayerStyle } from '../../storage/work';
import type { Lesson, Material } from '../../teaching/lesson';
import { findRowsUnder } from '../../teaching/lesson';
import type { Pupil } from '../../teaching/pupil';
import { learn } from '../../teaching/pupil';
import { findLayer, forgetHistory, updateLayer, useLayers } from '../layers/store';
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

// Its rows hold only as long as nothing else changes the layer's objects.
useLayers.subscribe(() => {
  const { teaching } = store.getState();
  if (teaching && findLayer(teaching.layerId)?.table !== teaching.pupil.table) endTeaching();
});

/** Tissue that has not been taught yet has no class, and is not painted. */
function chooseStyle({ table, query, classifier }: Pupil): Partial<LayerStyle> {
  if (!holdsOnly(table, 'tile')) return { colorBy: null };
  if (query)
    return { ...SIMILARITY_STYLE, isSmooth: true, isClearWhenLow: true, hiddenClasses: [] };
  return { ...CLASS_STYLE, hiddenClasses: classifier ? [] : [''] };
}

function relearn(teaching: Omit<Teaching, 'pupil'>, before?: Pupil): void {
  const { layerId, material, lesson } = teaching;
  const layer = findLayer(layerId);
  if (!layer?.run) return;
  const pupil = learn(material, lesson);
  const isAlike =
    before && !before.query === !pupil.query && !before.classifier === !pupil.classifier;
  store.setState({ teaching: { ...teaching, pupil } });
  updateLayer(layerId, {
    table: pupil.table,
    run: {
      ...layer.run,
      lesson: { ...lesson, heldOutAccuracy: pupil.classifier?.heldOutAccuracy },
    },
    style: { ...layer.style, ...(!isAlike && chooseStyle(pupil)), visible: true },
  });
}

export function beginTeaching(layerId: string, material: Material, lesson: Lesson): void {
  forgetHistory(layerId);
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

/** Returns whether a lesson has taken the shape. */
export function addMark(shape: Geometry): boolean {
  const { teaching } = store.getState();
  if (!teaching || !findLayer(teaching.layerId)?.style.visible) return false;
  const { table } = teaching.material;
  if (findRowsUnder(table, shape).length > 0)
    amend(({ lesson, classIndex }) => ({ marks: [...lesson.marks, { shape, classIndex }] }));
  else
    notify(
      'info',
      holdsOnly(table, 'tile')
        ? 'No analysed tissue lies there.'
        : 'No outlined nucleus lies there.',
    );
  return true;
}

export function takeBackMark(): void {
  amend(({ lesson }) => ({ marks: lesson.marks.slice(0, -1) }));
}
