/** After its TIFF header, a `.vsi` file holds a tree of tagged fields, which describes its images. */

const TAG = {
  image: 2001,
  frame: 2002,
  stack: 2005,
  dimension: 2007,
  dimensionEntry: 2008,
  externalFile: 2018,
  pixelSize: 2019,
  meaning: 2023,
  name: 2030,
  boundary: 2053,
  stackType: 2074,
  tileOrigin: 2410,
  channelName: 2419,
  magnification: 120060,
};
const FLAG = { hasIndex: 0x0800_0000, isBranch: 0x1000_0000, isInline: 0x4000_0000 };
/** The header's size, 24, and then "IS". */
const BRANCH_SIGNATURE = 0x5349_0018;
const FLOAT = 9;
const MEANINGS: Record<number, 'z' | 't' | 'channel' | undefined> = {
  1: 'z',
  2: 't',
  4: 'channel',
};
const MOST_DEPTH = 32;

interface Field {
  tag: number;
  index: number;
  type: number;
  data: DataView;
  children: Field[];
}

export interface Volume {
  /** Its pixels lie in the folder `stack` with this number. */
  id: number;
  name: string;
  /** 0 for a scan. Overviews, masks and focus maps have others. */
  stackType: number;
  width: number;
  height: number;
  tileOrigin: [x: number, y: number];
  mpp: number;
  magnification: number;
  /** The place of each in a tile's coordinates. */
  axes: Partial<Record<'z' | 't' | 'channel', number>>;
  channelNames: string[];
}

/** Offsets in a branch count from its start. No branch is read twice, so a damaged file ends. */
function readBranch(view: DataView, start: number, seen: Set<number>, depth = 0): Field[] {
  const isBranch =
    start + 24 <= view.byteLength && view.getUint32(start, true) === BRANCH_SIGNATURE;
  if (!isBranch || depth > MOST_DEPTH) return [];
  const fields: Field[] = [];
  const count = view.getUint32(start + 16, true) & 0x0fff_ffff;
  for (
    let next = view.getUint32(start + 8, true);
    next > 0 && fields.length < count && !seen.has(start + next);
  ) {
    const at = start + next;
    seen.add(at);
    const flags = view.getUint32(at, true);
    const content = at + (flags & FLAG.hasIndex ? 20 : 16);
    const size = flags & FLAG.isBranch ? 0 : view.getUint32(at + 12, true);
    fields.push({
      tag: view.getInt32(at + 4, true),
      index: flags & FLAG.hasIndex ? view.getInt32(at + 16, true) : -1,
      type: flags & 0xff_ffff,
      data:
        flags & FLAG.isInline
          ? new DataView(view.buffer, at + 12, 4)
          : new DataView(view.buffer, content, size),
      children: flags & FLAG.isBranch ? readBranch(view, content, seen, depth + 1) : [],
    });
    next = view.getUint32(at + 8, true);
  }
  return fields;
}

const listTagged = (parent: Field | undefined, tag: number): Field[] =>
  parent?.children.filter((field) => field.tag === tag) ?? [];

const findTagged = (parent: Field | undefined, tag: number): Field | undefined =>
  listTagged(parent, tag)[0];

const findAnywhere = (parent: Field | undefined, tag: number): Field | undefined =>
  findTagged(parent, tag) ??
  parent?.children.map((child) => findAnywhere(child, tag)).find(Boolean);

const readInteger = (field: Field | undefined, index = 0): number =>
  field?.data.getInt32(4 * index, true) ?? 0;

function readReal(field: Field | undefined): number {
  if (!field) return Number.NaN;
  if (field.type === FLOAT) return field.data.getFloat32(0, true);
  return field.data.byteLength >= 8 ? field.data.getFloat64(0, true) : readInteger(field);
}

const readText = (field: Field | undefined): string =>
  new TextDecoder('utf-16le').decode(field?.data).replace(/\0.*/s, '');

function describeVolume(image: Field): Volume | [] {
  const external = listTagged(image, TAG.frame)
    .map((frame) => findTagged(frame, TAG.externalFile))
    .find(Boolean);
  const boundary = findTagged(external, TAG.boundary);
  if (!boundary) return [];
  const stack = findTagged(image, TAG.stack);
  const origin = findTagged(external, TAG.tileOrigin);
  const axes: Volume['axes'] = {};
  let channelNames: string[] = [];
  for (const dimension of listTagged(image, TAG.dimension)) {
    const entries = listTagged(dimension, TAG.dimensionEntry);
    const axis =
      MEANINGS[readInteger(entries.map((entry) => findTagged(entry, TAG.meaning)).find(Boolean))];
    // Column and row come first.
    if (axis) axes[axis] = 2 + dimension.index;
    if (axis === 'channel')
      channelNames = entries.map((entry) => readText(findTagged(entry, TAG.channelName)));
  }
  return {
    id: image.index,
    name: readText(findTagged(stack, TAG.name)),
    stackType: readInteger(findTagged(stack, TAG.stackType)),
    width: readInteger(boundary, 2),
    height: readInteger(boundary, 3),
    tileOrigin: [readInteger(origin, 0), readInteger(origin, 1)],
    mpp: readReal(findTagged(stack, TAG.pixelSize)),
    magnification: readReal(findAnywhere(stack, TAG.magnification)),
    axes,
    channelNames,
  };
}

/** The images whose pixels lie in files of their own. */
export function readVolumes(file: DataView): Volume[] {
  const TIFF_HEADER_BYTES = 8;
  return readBranch(file, TIFF_HEADER_BYTES, new Set())
    .flatMap((collection) => listTagged(collection, TAG.image))
    .flatMap(describeVolume);
}
