/** The two files that describe a MIRAX slide: `Slidedat.ini`, and the index that it names. */

import { range } from 'd3-array';
import { parseNumber } from '../numbers';

const MOST_ENTRIES = 10_000;
/** The index opens with its version, such as "01.02", and the slide's id. */
const VERSION_BYTES = 5;

export class Slidedat {
  private readonly values = new Map<string, string>();

  constructor(text: string) {
    let section = '';
    for (const line of text.split(/\r?\n/).map((each) => each.trim())) {
      const equals = line.indexOf('=');
      if (line.startsWith('[')) section = line.slice(1, -1);
      else if (equals > 0)
        this.values.set(
          `${section}.${line.slice(0, equals).trim()}`,
          line.slice(equals + 1).trim(),
        );
    }
  }

  find(section: string, key: string): string | undefined {
    return this.values.get(`${section}.${key}`);
  }

  text(section: string, key: string): string {
    const value = this.find(section, key);
    if (value === undefined) throw new Error(`its Slidedat.ini lacks ${key} in [${section}].`);
    return value;
  }

  number(section: string, key: string): number {
    const value = parseNumber(this.text(section, key));
    if (!(value >= 0))
      throw new Error(`its Slidedat.ini has no number for ${key} in [${section}].`);
    return value;
  }

  /** The indices of a list whose length is given under `key`. */
  list(section: string, key: string): number[] {
    return range(Math.min(this.number(section, key), MOST_ENTRIES));
  }
}

/** Where some bytes lie, in the data file of that number. */
export interface Stored {
  offset: number;
  length: number;
  file: number;
}

export interface StoredImage extends Stored {
  /** Counted through the grid of the camera's finest images. */
  place: number;
}

export class MiraxIndex {
  private readonly roots: number;

  constructor(
    private readonly view: DataView,
    private readonly slidedat: Slidedat,
  ) {
    const id = slidedat.text('GENERAL', 'SLIDE_ID');
    this.roots = VERSION_BYTES + id.length;
    if (new TextDecoder().decode(new Uint8Array(view.buffer, VERSION_BYTES, id.length)) !== id)
      throw new Error('its index belongs to another slide. Copy its folder again.');
  }

  private word(at: number): number {
    return this.view.getUint32(at, true);
  }

  /** A list is a chain of pages, each with a count, the next page and its entries. The first is empty. */
  private listEntries(root: number, list: number, entryBytes: number): number[] {
    const entries: number[] = [];
    const seen = new Set<number>();
    for (let page = this.word(this.word(root) + 4 * list); page !== 0; page = this.word(page + 4)) {
      const count = this.word(page);
      if (seen.has(page) || (entries.length + count) * entryBytes > this.view.byteLength)
        throw new RangeError('the index is damaged');
      seen.add(page);
      for (let entry = 0; entry < count; entry++) entries.push(page + 8 + entry * entryBytes);
    }
    return entries;
  }

  private readStored(at: number): Stored {
    return { offset: this.word(at), length: this.word(at + 4), file: this.word(at + 8) };
  }

  listImages(level: number): StoredImage[] {
    return this.listEntries(this.roots, level, 16).map((at) => ({
      place: this.word(at),
      ...this.readStored(at + 4),
    }));
  }

  /** What is no level: a layer's value of that name, or else its first. */
  findRecord(layerName: string, valueName?: string): Stored | undefined {
    const { slidedat } = this;
    let record = 0;
    for (const layer of slidedat.list('HIERARCHICAL', 'NONHIER_COUNT')) {
      const isWanted = slidedat.text('HIERARCHICAL', `NONHIER_${layer}_NAME`) === layerName;
      for (const value of slidedat.list('HIERARCHICAL', `NONHIER_${layer}_COUNT`)) {
        const name = slidedat.find('HIERARCHICAL', `NONHIER_${layer}_VAL_${value}`);
        if (isWanted && (!valueName || name === valueName)) {
          const [entry] = this.listEntries(this.roots + 4, record, 20);
          return entry === undefined ? undefined : this.readStored(entry + 8);
        }
        record++;
      }
    }
  }
}
