import { carryObject, type Route } from '../../../alignment/carry';
import { idAt } from '../../../objects/chunk';
import { append, extract, remove } from '../../../objects/edit';
import type { Filter } from '../../../objects/filter';
import { stemOf } from '../../../objects/formats/extensions';
import { boundsOf } from '../../../objects/geometry';
import { query } from '../../../objects/query';
import { measureSize } from '../../../objects/sizes';
import type { SlideObject } from '../../../objects/slide-object';
import { objectsOf, type Selection } from '../../../objects/table';
import { boxOfSize, meets } from '../../../slide/box';
import { counted, listed } from '../../../slide/names';
import { createLayer } from '../../../storage/work';
import { commitLayer } from '../../document/history';
import { select } from '../../document/selection';
import { shown } from '../../document/shown';
import type { SlideDocument } from '../../document/slide-document';
import { notify, whileBusy } from '../../page/notices';
import { ensureRoute } from './routes';

/** A copy keeps its id, by which the report knows it on each slide, and takes the place of an earlier one. It is selected, so that Count cells works on it. */
async function paste(
  from: SlideDocument,
  onto: SlideDocument,
  objects: SlideObject[],
  route: Route,
): Promise<number> {
  const { frame, mpp } = onto;
  const moved = await Promise.all(objects.map((object) => carryObject(object, route)));
  const copies = moved
    .filter(({ geometry }) => meets(boundsOf(geometry), boxOfSize(onto.slide.info)))
    .map(({ id, type, geometry, class: own, texts }) => ({
      id,
      type,
      geometry,
      class: own,
      texts,
      measurements: measureSize(geometry, mpp),
      extras: frame && { plane: { c: -1, ...frame } },
    }));
  if (copies.length === 0) return 0;
  const name = `From ${stemOf(from.slide.info.name)}`;
  const before =
    onto.layers.find((layer) => layer.name === name && !layer.run) ?? createLayer(name, []);
  const ids = new Set(copies.map(({ id }) => id));
  const filter: Filter = (chunk) => (row) => ids.has(idAt(chunk, row));
  const table = append(remove(before.table, query(before.table, { filter })), copies);
  const layer = { ...before, table, style: { ...before.style, visible: true } };
  commitLayer(onto, layer.id, layer);
  await select(onto, layer, query(table, { filter }));
  return copies.length;
}

export function copyToOthers(doc: SlideDocument, selection: Selection): Promise<void> {
  return whileBusy('Copying to the other slides', async () => {
    const objects = [...objectsOf(extract(selection))];
    const reached: string[] = [];
    for (const other of shown.getState().docs.filter((each) => each !== doc)) {
      const { name } = other.slide.info;
      const route = await ensureRoute(doc, other);
      if (typeof route === 'string') {
        notify(
          'warning',
          `${route} Nothing was copied there. Show them side by side to align them by clicks.`,
        );
        continue;
      }
      const count = await paste(doc, other, objects, route);
      if (count > 0) reached.push(name);
      if (count < objects.length)
        notify(
          'warning',
          `${name}: left out ${counted(objects.length - count, 'annotation')} beyond its edge.`,
        );
    }
    if (reached.length > 0) notify('info', `Copied to ${listed(reached)}.`);
  });
}
