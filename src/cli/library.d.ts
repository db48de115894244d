/** What `import … from 'coverslip'` gives. All of it is promised for good: see docs/reference/library.md. */

export interface SlideFacts {
  format: string;
  width: number;
  height: number;
  /** µm per pixel at level 0, if the file says. */
  mpp: number | null;
  magnification: number | null;
  levels: { width: number; height: number }[];
  channels: unknown[];
  associated: string[];
  modality?: string;
  frames?: { z: number; t: number };
  bounds?: { x: number; y: number; width: number; height: number };
  /** Where there are several, each of which QuPath opens as an image of its own. */
  scenes?: { x: number; y: number; width: number; height: number }[];
  notes?: string[];
}

/** As for OpenSlide: the corner is at level 0, and the size at `level`. */
export interface Region {
  x: number;
  y: number;
  width: number;
  height: number;
  level?: number;
  channel?: number;
  z?: number;
  t?: number;
}

export interface OpenedSlide extends SlideFacts {
  /** RGBA, row by row. A damaged tile is white, and has its box in `damaged`. */
  readRegion(
    region: Region,
  ): Promise<{ width: number; height: number; data: Uint8ClampedArray; damaged?: unknown[] }>;
  /** The stored values, by channel, row and column. */
  readValues(region: Region): Promise<{ data: Float64Array; dims: number[] }>;
}

/** The flags of `coverslip run`. */
export interface RunFlags {
  /** A file, whose extension names its format. */
  out?: string;
  mpp?: number;
  mask?: 'auto' | 'none';
  backend?: 'auto' | 'native' | 'wasm' | 'webgpu';
  fast?: boolean;
  stain?: 'H&E' | 'H-DAB';
  threshold?: number;
  marker?: string;
  marks?: string;
  attention?: string;
  arch?: string;
  modelMpp?: number;
  classes?: string;
  onProgress?(progress: { done: number; total: number }): void;
}

export interface GeoJsonFeature {
  type: 'Feature';
  id: string;
  geometry: { type: string; coordinates: unknown[] };
  properties: {
    objectType: string;
    classification?: { name: string };
    measurements?: Record<string, number>;
  };
}

/** The line that `coverslip run` prints. */
export interface RunResult {
  objects: number;
  backend: string;
  warnings: string[];
  prediction?: Record<string, number>;
  positivity?: {
    threshold: number;
    positive: number;
    total: number;
    tumour?: { positive: number; total: number };
  };
  /** The objects, in pixels of level 0. Each is made when it is asked for. */
  features(): Iterable<GeoJsonFeature>;
  [finding: string]: unknown;
}

export function openSlide(path: string): Promise<OpenedSlide>;

/** `model` and `input` are as for `coverslip run`, but of one input. */
export function run(model: string, input: string, flags?: RunFlags): Promise<RunResult>;
