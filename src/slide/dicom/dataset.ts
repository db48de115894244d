import type { Bytes } from '../file-ref';

export const TAGS = {
  transferSyntax: 0x00020010,
  imageType: 0x00080008,
  sopClass: 0x00080016,
  sopInstance: 0x00080018,
  date: 0x00080020,
  modality: 0x00080060,
  manufacturer: 0x00080070,
  seriesDescription: 0x0008103e,
  model: 0x00081090,
  series: 0x0020000e,
  instanceNumber: 0x00200013,
  imagePosition: 0x00200032,
  imageOrientation: 0x00200037,
  concatenationNumber: 0x00209162,
  concatenationTotal: 0x00209163,
  organisation: 0x00209311,
  concatenationOffset: 0x00209228,
  samplesPerPixel: 0x00280002,
  photometric: 0x00280004,
  planarConfiguration: 0x00280006,
  frameCount: 0x00280008,
  rows: 0x00280010,
  columns: 0x00280011,
  pixelSpacing: 0x00280030,
  bitsAllocated: 0x00280100,
  bitsStored: 0x00280101,
  isSigned: 0x00280103,
  windowCentre: 0x00281050,
  windowWidth: 0x00281051,
  intercept: 0x00281052,
  slope: 0x00281053,
  profile: 0x00282000,
  pixelMeasures: 0x00289110,
  depth: 0x0040074a,
  totalColumns: 0x00480006,
  totalRows: 0x00480007,
  opticalPaths: 0x00480105,
  opticalPathId: 0x00480106,
  opticalPathDescription: 0x00480107,
  lensPower: 0x00480112,
  opticalPathOfFrame: 0x00480207,
  planePosition: 0x0048021a,
  columnPosition: 0x0048021e,
  rowPosition: 0x0048021f,
  focalPlanes: 0x00480303,
  sharedGroups: 0x52009229,
  frameGroups: 0x52009230,
  extendedOffsets: 0x7fe00001,
  pixelData: 0x7fe00010,
};

export type TagName = keyof typeof TAGS;

/** A long binary value, which is left in the file until it is needed. */
export interface Bulk {
  offset: number;
  length: number;
}

export type DicomValue = (string | number)[] | Dataset[] | Bulk;

/** The attributes that Coverslip uses, from a file or from DICOMweb. No patient's data is among them. */
export class Dataset {
  readonly values = new Map<number, DicomValue>();

  private list(name: TagName): unknown[] {
    const value = this.values.get(TAGS[name]);
    return Array.isArray(value) ? value : [];
  }

  text(name: TagName, index = 0): string {
    return String(this.list(name)[index] ?? '');
  }

  numbers(name: TagName): number[] {
    return this.list(name).map(Number);
  }

  number(name: TagName, otherwise = Number.NaN): number {
    const [first] = this.numbers(name);
    return Number.isFinite(first) ? first : otherwise;
  }

  items(name: TagName): Dataset[] {
    return this.list(name).filter((item) => item instanceof Dataset);
  }

  bulk(name: TagName): Bulk | undefined {
    const value = this.values.get(TAGS[name]);
    return Array.isArray(value) ? undefined : value;
  }
}

/** One image or one level, wherever it lies. */
export interface Instance {
  name: string;
  /** Up to the long list of the frames' positions. */
  header: Dataset;
  whole(): Promise<Dataset>;
  readFrame(index: number, signal?: AbortSignal): Promise<{ stream: Bytes; isRaw: boolean }>;
  readProfile?(): Promise<Bytes>;
}
