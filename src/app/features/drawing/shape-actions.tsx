import { type ReactNode, useState } from 'react';
import { boundsAt, geometryAt, objectAt } from '../../../objects/chunk';
import { remove } from '../../../objects/edit';
import { type Geometry, isRing, rectangle } from '../../../objects/geometry';
import { intersects } from '../../../objects/predicates';
import { query, selectIds } from '../../../objects/query';
import { OBJECT_TYPES } from '../../../objects/slide-object';
import {
  countSelected,
  listSelected,
  type ObjectRef,
  type Selection,
} from '../../../objects/table';
import { boxOfSize } from '../../../slide/box';
import { getAppearance } from '../../document/appearance';
import { addDrawing, replaceSelection } from '../../document/editing';
import { commitLayer } from '../../document/history';
import { listAnnotatedLayers } from '../../document/measurements';
import { withMpp } from '../../document/pixel-size';
import type { SlideDocument } from '../../document/slide-document';
import { notify, reportError } from '../../page/notices';
import { NumberInput, Select } from '../../widgets/fields';
import { useDocument } from '../../widgets/use-document';
import { takeInNeighbours } from './painting';

type SetOperations = typeof import('../../../objects/set-operations');
const MOST_COMBINED = 200;

interface Other {
  layerId: string;
  id?: string;
  name: string;
  geometry: Geometry;
}

/** The other annotations that a shape meets, in any layer, since a selection lies in only one. */
function listOthers(doc: SlideDocument, { chunk, row }: ObjectRef): Other[] {
  const place = { predicate: 'intersects', region: boundsAt(chunk, row) } as const;
  const own = geometryAt(chunk, row);
  return listAnnotatedLayers(doc)
    .filter(({ style }) => style.visible)
    .flatMap((layer) =>
      listSelected(query(layer.table, { place, filter: getAppearance(doc, layer).filter }))
        .filter((other) => other.chunk !== chunk || other.row !== row)
        .map((other) => objectAt(other.chunk, other.row))
        .filter(
          ({ type, geometry }) =>
            type === 'annotation' && geometry[0].role !== 'points' && intersects(own, geometry),
        )
        .map(({ id, texts, geometry }, at) => ({
          layerId: layer.id,
          id,
          name: texts?.name ?? `${layer.name} ${at + 1}`,
          geometry,
        })),
    );
}

/** In one step with the merge. */
function removeMerged(doc: SlideDocument, { layerId, id }: Other): void {
  const layer = doc.findLayer(layerId);
  const merged = layer && selectIds(layer.table, (each) => each === id);
  if (merged?.size && layer)
    commitLayer(doc, layerId, { ...layer, table: remove(layer.table, merged) }, true);
}

/** Merging, cutting and growing the selected annotations. The first that was selected is the one that is cut. */
export function ShapeActions({ objects }: { objects: Selection }): ReactNode {
  const doc = useDocument();
  const [distanceUm, setDistanceUm] = useState(500);
  const [chosen, setChosen] = useState(0);
  const [isOpen, setIsOpen] = useState(false);
  const selected = countSelected(objects) <= MOST_COMBINED ? listSelected(objects) : [];
  if (
    selected.length === 0 ||
    selected.some(({ chunk, row }) => OBJECT_TYPES[chunk.types[row]] !== 'annotation')
  )
    return null;
  const shapes = selected.map(({ chunk, row }) => geometryAt(chunk, row));
  const others = isOpen && shapes.length === 1 ? listOthers(doc, selected[0]) : [];
  const other: Other | undefined = others[chosen] ?? others[0];
  const [first, ...rest] = other ? [...shapes, other.geometry] : shapes;
  const isArea = isRing(first[0]);
  const canCombine = isArea && rest.length > 0 && rest.every(([path]) => isRing(path));
  const isLone = shapes.length === 1;

  async function apply(
    label: string,
    make: (sets: SetOperations) => Geometry[],
    isNew = false,
  ): Promise<void> {
    const sets = await import('../../../objects/set-operations');
    const slide = rectangle(boxOfSize(doc.slide.info));
    const made = make(sets)
      .map((shape) => (isNew || label === 'Expand' ? sets.intersectAreas(shape, slide) : shape))
      .filter((shape) => shape.length > 0);
    if (made.length === 0) notify('info', `${label} would leave nothing, so nothing was changed.`);
    else if (isNew) await addDrawing(doc, made[0], { name: `Band of ±${distanceUm} µm` });
    else if (doc.selection?.objects === objects) {
      const isGrowing = ['Merge', 'Expand', 'Fill holes'].includes(label);
      replaceSelection(
        doc,
        isGrowing ? [sets.unite([...made, ...takeInNeighbours(doc, made[0])])] : made,
      );
      if (label === 'Merge' && other) removeMerged(doc, other);
    }
  }

  const button = (
    label: string,
    isAllowed: boolean,
    make: (sets: SetOperations, distancePx: number) => Geometry[],
    byDistance = false,
  ): ReactNode => {
    const run = (mpp: number): void =>
      void apply(label, (sets) => make(sets, distanceUm / mpp), label === 'Band').catch(
        reportError,
      );
    return (
      <button
        type="button"
        disabled={!isAllowed}
        onClick={() => (byDistance ? withMpp(doc, run) : run(1))}
      >
        {label}
      </button>
    );
  };

  return (
    <details onToggle={({ currentTarget }) => setIsOpen(currentTarget.open)}>
      <summary>Merge, cut and expand</summary>
      <div className="stack">
        {others.length > 0 && (
          <Select
            label="With"
            value={others.indexOf(other)}
            options={others.map(({ name }, at) => [at, name])}
            onChange={setChosen}
          />
        )}
        <div className="chips">
          {button('Merge', canCombine, ({ unite }) => [unite([first, ...rest])])}
          {button('Subtract', canCombine, ({ subtract, unite }) => [subtract(first, unite(rest))])}
          {button('Intersect', canCombine, ({ intersectAreas }) => [
            rest.reduce(intersectAreas, first),
          ])}
          {button(
            'Fill holes',
            isLone && first.some(({ role }) => role === 'hole'),
            ({ fillHoles }) => [fillHoles(first)],
          )}
          {button(
            'Split',
            isLone &&
              isArea &&
              (other?.geometry[0].role === 'line' ||
                first.filter(({ role }) => role === 'outline').length > 1),
            ({ split }) =>
              split(first, other?.geometry[0].role === 'line' ? other.geometry : undefined),
          )}
        </div>
        <NumberInput
          label="By, µm"
          value={distanceUm}
          min={0.1}
          max={1e5}
          onChange={setDistanceUm}
        />
        <div className="chips">
          {button('Expand', isLone, ({ expand }, px) => [expand(first, px)], true)}
          {button('Shrink', isLone && isArea, ({ expand }, px) => [expand(first, -px)], true)}
          {button('Band', isLone, ({ makeBand }, px) => [makeBand(first, px)], true)}
        </div>
      </div>
    </details>
  );
}
