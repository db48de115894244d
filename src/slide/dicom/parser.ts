/**
 * Reads a DICOM file's attributes by range. The libraries want the whole header in memory, and that
 * of a sparse level is tens of megabytes, most of which is not needed until the level is.
 */

import type { ByteSource } from '../file-ref';
import { Dataset, type DicomValue, TAGS, type TagName } from './dataset';

const [ITEM, ITEM_END, SEQUENCE_END] = [0xfffee000, 0xfffee00d, 0xfffee0dd];
const UNDEFINED_LENGTH = 0xffffffff;
const IMPLICIT = '1.2.840.10008.1.2';
const UNREADABLE = ['1.2.840.10008.1.2.2', '1.2.840.10008.1.2.1.99'];
const LONG_FORMS = new Set('OB OD OF OL OV OW SQ SV UC UN UR UT UV'.split(' '));
const WINDOW_BYTES = 2 ** 14;
const MAX_TEXT_BYTES = 1024;
const MAX_DEPTH = 16;
const PREAMBLE_BYTES = 132;

/** An implicit file does not say what type a value is. Those not listed are text. */
const TYPES = new Map(
  Object.entries<TagName[]>({
    US: [
      'samplesPerPixel',
      'planarConfiguration',
      'rows',
      'columns',
      'bitsAllocated',
      'bitsStored',
      'isSigned',
      'concatenationNumber',
      'concatenationTotal',
    ],
    UL: ['totalColumns', 'totalRows', 'focalPlanes', 'concatenationOffset'],
    SL: ['columnPosition', 'rowPosition'],
    SQ: [
      'pixelMeasures',
      'opticalPaths',
      'opticalPathOfFrame',
      'planePosition',
      'sharedGroups',
      'frameGroups',
    ],
    OB: ['profile', 'extendedOffsets', 'pixelData'],
  }).flatMap(([type, names]) => names.map((name) => [TAGS[name], type])),
);
const WANTED = new Set(Object.values(TAGS));

const decoder = new TextDecoder('latin1');

class Parser {
  private at = PREAMBLE_BYTES;
  private start = 0;
  private view = new DataView(new ArrayBuffer(0));
  private isImplicit = false;

  constructor(private readonly source: ByteSource) {}

  /** Where the next bytes lie in `view`, once they do. */
  private async load(length: number): Promise<number> {
    if (this.at + length > this.start + this.view.byteLength) {
      this.start = this.at;
      // The further a header goes on, the more of it is read at once.
      const size = Math.min(Math.max(this.at, WINDOW_BYTES), 2 ** 20);
      this.view = new DataView((await this.source.read(this.at, size)).buffer);
    }
    return this.at - this.start;
  }

  private async element(
    isImplicit: boolean,
  ): Promise<{ tag: number; length: number; isUnknown: boolean }> {
    const at = await this.load(12);
    const { view } = this;
    const group = view.getUint16(at, true);
    const tag = group * 0x10000 + view.getUint16(at + 2, true);
    const hasType = group !== 0xfffe && (!isImplicit || group === 2);
    const type = hasType ? String.fromCharCode(view.getUint8(at + 4), view.getUint8(at + 5)) : '';
    const isLong = LONG_FORMS.has(type);
    this.at += isLong ? 12 : 8;
    const length =
      hasType && !isLong
        ? view.getUint16(at + 6, true)
        : view.getUint32(at + (isLong ? 8 : 4), true);
    return { tag, length, isUnknown: type === 'UN' };
  }

  private async value(tag: number, length: number): Promise<DicomValue> {
    const type = TYPES.get(tag);
    if (type === 'OB') return { offset: this.at, length };
    if (length === 0 || length > MAX_TEXT_BYTES) return [];
    const at = await this.load(length);
    if (type === 'US') return [this.view.getUint16(at, true)];
    if (type) return [this.view.getInt32(at, true)];
    const text = decoder.decode(new Uint8Array(this.view.buffer, at, length));
    return text
      .replaceAll('\0', '')
      .split('\\')
      .map((part) => part.trim());
  }

  private async items(length: number, depth: number, isImplicit: boolean): Promise<Dataset[]> {
    if (depth > MAX_DEPTH) throw new Error('its DICOM attributes nest without end.');
    const [items, end]: [Dataset[], number] = [[], this.endOf(length)];
    while (this.at < end) {
      const item = await this.element(true);
      if (item.tag === SEQUENCE_END) break;
      if (item.tag !== ITEM) throw new Error('its DICOM structure is damaged.');
      items.push(await this.dataset(this.endOf(item.length), depth + 1, isImplicit));
    }
    return items;
  }

  private endOf(length: number): number {
    return length === UNDEFINED_LENGTH ? Infinity : this.at + length;
  }

  async dataset(
    end: number,
    depth: number,
    inUnknown = false,
    stopTag = Infinity,
  ): Promise<Dataset> {
    const dataset = new Dataset();
    while (this.at < end) {
      const { tag, length, isUnknown } = await this.element(this.isImplicit || inUnknown);
      if (tag === ITEM_END || tag >= stopTag) break;
      if (tag === 0) throw new Error('its DICOM structure is damaged.');
      const isPixels = tag === TAGS.pixelData && depth === 0;
      if (tag === TAGS.pixelData && !isPixels && length === UNDEFINED_LENGTH) {
        // An icon's own fragments.
        for (
          let part = await this.element(true);
          part.tag === ITEM;
          part = await this.element(true)
        )
          this.at += part.length;
      } else if (!isPixels && (length === UNDEFINED_LENGTH || TYPES.get(tag) === 'SQ')) {
        const items = await this.items(length, depth, inUnknown || isUnknown);
        if (WANTED.has(tag)) dataset.values.set(tag, items);
      } else {
        if (WANTED.has(tag)) dataset.values.set(tag, await this.value(tag, length));
        if (isPixels) break;
        this.at += length;
      }
      if (tag === TAGS.transferSyntax) {
        if (UNREADABLE.includes(dataset.text('transferSyntax')))
          throw new Error(
            'it is big-endian or deflated DICOM, which cannot be read. Convert it with dcmconv +te.',
          );
        this.isImplicit = dataset.text('transferSyntax') === IMPLICIT;
      }
    }
    return dataset;
  }
}

/** Stops before `stopTag`, or else at the pixels. */
export async function readDataset(source: ByteSource, stopTag?: number): Promise<Dataset> {
  try {
    return await new Parser(source).dataset(source.size, 0, false, stopTag);
  } catch (error) {
    throw error instanceof RangeError
      ? new Error('the file is cut off or damaged. Copy it again.')
      : error;
  }
}
