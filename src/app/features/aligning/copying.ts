import { carryObject, type Route } from '../../../alignment/carry';
import { warnIfRough } from '../../../alignment/verdict';
import { nameLayer } from '../../../analyses/result';
import { append, extract, remove } from '../../../objects/edit';
import { stemOf } from '../../../objects/formats/extensions';
import { boundsOf } from '../../../objects/geometry';
import { selectIds } from '../../../objects/query';
import { measureSize } from '../../../objects/sizes';
import type { SlideObject } from '../../../objects/slide-object';
import { type ObjectTable, objectsOf, type Selection } from '../../../objects/table';
import { boxOfSize, meets } from '../../../slide/box';
import { counted, listed } from '../../../slide/names';
import { createLayer, type Layer } from '../../../storage/work';
import { commitLayer } from '../../document/history';
import { getSurroundings, listAnnotatedLayers } from '../../document/measurements';
import { select } from '../../document/selection';
import { shown } from '../../document/shown';
import type { SlideDocument } from '../../document/slide-document';
import { notify, whileBusy } from '../../page/notices';
import { ensureRoute } from './attempts';

const listIds = (table: ObjectTable): Set<string | undefined> =>
  new Set([...objectsOf(table)].map(({ id }) => id));

/** Less those that come to lie beyond the slide. */
async function carryAll(
  objects: SlideObject[],
  route: Route,
  { frame, mpp, slide }: SlideDocument,
): Promise<SlideObject[]> {
  const moved = await Promise.all(objects.map((object) => carryObject(object, route)));
  return moved
    .filter(({ geometry }) => meets(boundsOf(geometry), boxOfSize(slide.info)))
    .map(({ id, type, geometry, class: own, texts }) => ({
      id,
      type,
      geometry,
      class: own,
      texts,
      measurements: measureSize(geometry, mpp),
      extras: frame && { plane: { c: -1, ...frame } },
    }));
}

/** Earlier copies give way, and so do those whose original is gone. The new ones are selected, so that Count cells works on them. */
async function paste(
  onto: SlideDocument,
  copies: SlideObject[],
  source: Layer,
  name: string,
): Promise<void> {
  const ids = new Set(copies.map(({ id }) => id));
  const alive = listIds(source.table);
  const before = onto.layers.find(({ copyOf }) => copyOf === source.id) ?? {
    ...createLayer(nameLayer(name, onto.layers), []),
    copyOf: source.id,
  };
  const table = append(
    remove(
      before.table,
      selectIds(before.table, (id) => ids.has(id) || !alive.has(id)),
    ),
    copies,
  );
  const layer = { ...before, table, style: { ...before.style, visible: true } };
  commitLayer(onto, layer.id, layer);
  for (const other of onto.layers.filter(({ id, copyOf }) => copyOf && id !== layer.id)) {
    const replaced = selectIds(other.table, (id) => ids.has(id));
    if (replaced.size > 0)
      commitLayer(onto, other.id, { ...other, table: remove(other.table, replaced) }, true);
  }
  await select(
    onto,
    layer,
    selectIds(table, (id) => ids.has(id)),
  );
}

/** A copy keeps its id, by which the report knows it on each slide. An original is never replaced by its copy. */
export function copyToOthers(
  doc: SlideDocument,
  source: Layer,
  selection: Selection,
): Promise<void> {
  return whileBusy('Copying to the other slides', async () => {
    const { doubted } = getSurroundings(doc);
    const objects = [...objectsOf(extract(selection))].map((object) =>
      doubted?.has(object.id)
        ? { ...object, texts: { ...object.texts, verdict: 'cannot tell' } }
        : object,
    );
    const reached: string[] = [];
    for (const other of shown.getState().docs.filter((each) => each !== doc)) {
      const { name } = other.slide.info;
      const originals = listIds(
        listAnnotatedLayers(other).flatMap(({ copyOf, table }) => (copyOf ? [] : table)),
      );
      const wanted = objects.filter(({ id }) => !source.copyOf || !originals.has(id));
      if (wanted.length === 0) continue;
      const route = await ensureRoute(doc, other);
      if (typeof route === 'string') {
        notify(
          'warning',
          `${route} Nothing was copied there. Show them side by side to align them by clicks.`,
        );
        continue;
      }
      const copies = await carryAll(wanted, route, other);
      if (copies.length < wanted.length)
        notify(
          'warning',
          `${name}: left out ${counted(wanted.length - copies.length, 'annotation')} beyond its edge.`,
        );
      if (copies.length === 0) continue;
      await paste(other, copies, source, `From ${stemOf(doc.slide.info.name)}`);
      reached.push(name);
      for (const warning of warnIfRough(route, name)) notify('warning', warning);
    }
    if (reached.length > 0)
      notify('info', `Copied to ${listed(reached)}, in place of any earlier copies.`);
    else if (source.copyOf) notify('info', 'A copy does not replace its original.');
  });
}
