import type { Chunk } from '../objects/chunk';
import { countObjects } from '../objects/table';
import { database, keysUnder, type LayerRecord } from './database';
import { mergeLayers } from './merge';
import { assertReadable, type Layer, type SlideRecord } from './work';

/** What this tab last read or wrote of a layer, and under which id. */
interface Saved {
  layer: Layer;
  storedId: string;
  revision: string;
}

const describe = ({ table: _, ...described }: Layer): Omit<Layer, 'table'> => described;

/**
 * One tab's link to the stored work on one slide. Each layer is saved in a transaction of its own,
 * so a tab that dies leaves every layer whole, and only changed chunks are written.
 */
export class SlideStore {
  private readonly saved = new Map<string, Saved>();

  private record?: SlideRecord;

  constructor(private readonly fingerprint: string) {}

  async load(): Promise<{ record?: SlideRecord; layers: Layer[] }> {
    const transaction = (await database()).transaction(['slides', 'layers', 'chunks']);
    const record = await transaction.objectStore('slides').get(this.fingerprint);
    if (record) assertReadable(record.formatVersion);
    this.record = record;
    const layers: Layer[] = [];
    for (const stored of await transaction
      .objectStore('layers')
      .getAll(keysUnder(this.fingerprint))) {
      const { revision, chunkIds, objects: _, ...rest } = stored;
      const chunks = chunkIds.map((id) =>
        transaction.objectStore('chunks').get([this.fingerprint, stored.id, id]),
      );
      const layer = { ...rest, table: (await Promise.all(chunks)) as Chunk[] };
      this.saved.set(layer.id, { layer, storedId: layer.id, revision });
      layers.push(layer);
    }
    return { record, layers: layers.sort((a, b) => a.createdAt - b.createdAt) };
  }

  /** Returns the names of the layers that had to be saved as copies. Calls must not overlap. */
  async save(record: SlideRecord, layers: Layer[]): Promise<string[]> {
    if (record.fingerprint !== this.fingerprint) throw new Error(`${record.name} is another slide`);
    for (const [id, saved] of this.saved) {
      if (!layers.some((layer) => layer.id === id)) await this.deleteLayer(saved);
    }
    await this.saveRecord(record).catch((error) => {
      // WebKit stores no Blob in a private window, and the work matters more than its picture.
      if (error?.name !== 'UnknownError') throw error;
      return this.saveRecord({ ...record, thumbnail: undefined });
    });
    const [copied, failures]: [string[], unknown[]] = [[], []];
    for (const layer of layers) {
      if (this.saved.get(layer.id)?.layer === layer) continue;
      // A layer that is too large for the quota must not keep a small one from being saved.
      if (await this.saveLayer(layer).catch((error) => void failures.push(error)))
        copied.push(layer.name);
    }
    if (failures.length > 0) throw failures[0];
    return copied;
  }

  /** Writes only the fields that this tab has changed, over what another may have written. */
  private async saveRecord(record: SlideRecord): Promise<void> {
    const transaction = (await database()).transaction('slides', 'readwrite');
    const changed = Object.entries(record).filter(
      ([key, value]) => value !== this.record?.[key as keyof SlideRecord],
    );
    const merged = {
      ...record,
      ...(await transaction.store.get(this.fingerprint)),
      ...Object.fromEntries(changed),
    };
    await Promise.all([transaction.store.put(merged, this.fingerprint), transaction.done]);
    this.record = record;
  }

  /** If another tab has changed the layer's objects since, both versions are kept. */
  private async saveLayer(layer: Layer): Promise<boolean> {
    const transaction = (await database()).transaction(['layers', 'chunks'], 'readwrite');
    const [layers, chunks] = [transaction.objectStore('layers'), transaction.objectStore('chunks')];
    const write = async (): Promise<Saved & { isCopy: boolean }> => {
      const before = this.saved.get(layer.id);
      const current = await layers.get([this.fingerprint, before?.storedId ?? layer.id]);
      const isStale = current !== undefined && current.revision !== before?.revision;
      const objectsChanged = before?.layer.table !== layer.table;
      const { table, ...own } = layer;
      const isCopy = isStale && objectsChanged;
      const rest =
        before && current && !isCopy ? mergeLayers(describe(before.layer), own, current) : own;
      if (before && isStale && !objectsChanged) {
        await layers.put({ ...current, ...rest }, [this.fingerprint, current.id]);
        return { ...before, layer, isCopy: false };
      }
      const storedId = isStale ? crypto.randomUUID() : (before?.storedId ?? layer.id);
      const record: LayerRecord = {
        ...rest,
        id: storedId,
        name: storedId === layer.id ? layer.name : `${layer.name} (copy)`,
        revision: before && !objectsChanged ? before.revision : crypto.randomUUID(),
        chunkIds: table.map(({ id }) => id),
        objects: countObjects(table),
      };
      const obsolete = new Set(isStale ? [] : current?.chunkIds);
      for (const chunk of table) {
        // One at a time, since each is copied on this thread.
        if (!obsolete.delete(chunk.id))
          await chunks.put(chunk, [this.fingerprint, storedId, chunk.id]);
      }
      await Promise.all([...obsolete].map((id) => chunks.delete([this.fingerprint, storedId, id])));
      await layers.put(record, [this.fingerprint, storedId]);
      return { layer, storedId, revision: record.revision, isCopy };
    };
    const [saved] = await Promise.all([write(), transaction.done]);
    this.saved.set(layer.id, saved);
    return saved.isCopy;
  }

  /** A layer whose objects another tab has changed since is that tab's to delete. */
  private async deleteLayer({ layer, storedId, revision }: Saved): Promise<void> {
    const transaction = (await database()).transaction(['layers', 'chunks'], 'readwrite');
    const layers = transaction.objectStore('layers');
    if ((await layers.get([this.fingerprint, storedId]))?.revision === revision) {
      await layers.delete([this.fingerprint, storedId]);
      await transaction.objectStore('chunks').delete(keysUnder(this.fingerprint, storedId));
    }
    await transaction.done;
    this.saved.delete(layer.id);
  }
}
