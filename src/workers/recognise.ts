import { isNamedAsSlide } from '../cohort/file-names';
import { holdsPredictions } from '../cohort/prediction-tables';
import { isFeatureFile, isHdf5 } from '../mil/features/feature-file';
import { isSafetensors } from '../nn/checkpoints/safetensors';
import { isTorchFile } from '../nn/checkpoints/torch-file';
import { isOnnx } from '../nn/model';
import { detectOverlayReader } from '../objects/formats/overlay-files';
import { readJson } from '../objects/formats/text-stream';
import { isExcel, readTable, type TableFile } from '../objects/tables/table-file';
import { openSource, readBytes, readWhole } from '../slide/byte-source';
import { blaming } from '../slide/file-error';
import type { ByteSource, Bytes, FileRef } from '../slide/file-ref';
import { startsWith } from '../slide/magic';
import { detectSlideFormat } from '../slide/open-slide';

export type FileKind =
  | 'slide'
  | 'overlay'
  | 'project'
  | 'card'
  | 'onnx'
  | 'checkpoint'
  | 'features'
  | 'table'
  | 'model'
  | 'atlas';

const HEAD_BYTES = 2 ** 16;
const ARCHIVE = 'it is an archive. Unzip it first, and drop its folder.';
/** zip, 7z and rar. */
const ARCHIVES = ['PK\x03\x04', [0x37, 0x7a, 0xbc, 0xaf], 'Rar!'];
/** Larger than any file of coordinates and attention alone. */
const MOST_COORDINATE_BYTES = 2 ** 26;

async function isCard(head: Blob): Promise<boolean> {
  const json = await readJson(head).catch(() => null);
  return typeof json === 'object' && json !== null && 'kind' in json && !('type' in json);
}

/** A zip lists its entries at its end, each with its name's length at byte 28 and its name at 46. */
async function isArchiveOfInputs(source: ByteSource, head: Bytes): Promise<boolean> {
  if (!startsWith(head, 'PK\x03\x04') || !/\.zip$/i.test(source.name)) return false;
  const tail = await source.read(Math.max(source.size - HEAD_BYTES, 0), HEAD_BYTES);
  const nameAt = (at: number): string =>
    new TextDecoder().decode(tail.subarray(at + 46, at + 46 + tail[at + 28]));
  return tail.some(
    (byte, at) =>
      byte === 0x50 && startsWith(tail.subarray(at), 'PK\x01\x02') && isNamedAsSlide(nameAt(at)),
  );
}

/** Its first rows, if it is a table of two columns or more. */
async function peekAtTable(file: FileRef, bytes: Bytes): Promise<TableFile | undefined> {
  const text = bytes.length < HEAD_BYTES ? bytes : bytes.subarray(0, bytes.lastIndexOf(10) & ~1);
  const isTable = isExcel(bytes) || /\.(csv|tsv|xlsx?)$/i.test(file.name);
  const table = await readTable(
    isExcel(bytes) ? await readWhole(file) : new Blob([text]),
    () => {},
  ).catch(() => undefined);
  // What is named as a table is read as one, to get the reader's own account of its fault.
  if (!table)
    return isTable && bytes.length > 0
      ? { columns: [], rows: [], lines: [], decimalMark: null }
      : undefined;
  return table.columns.length > 1 &&
    table.rows.length > (isTable ? 0 : 2) &&
    !/^\s*[[{<]/.test(table.columns[0])
    ? table
    : undefined;
}

/** Tells what a file is by its content alone, or says that it is nothing known. */
export function recognise(file: FileRef): Promise<FileKind> {
  return blaming(file.name, async () => {
    const source = await openSource(file);
    if (await detectSlideFormat(source)) return 'slide';
    const bytes = await source.read(0, HEAD_BYTES);
    // A zip's first entry has its name at byte 30.
    if (startsWith(bytes, 'PK\x03\x04') && startsWith(bytes.subarray(30), 'project.json'))
      return 'project';
    if (startsWith(bytes, 'PK\x03\x04') && startsWith(bytes.subarray(30), 'card.json'))
      return 'model';
    if (
      startsWith(bytes, 'PAR1') ||
      (startsWith(bytes, 'PK\x03\x04') && startsWith(bytes.subarray(30), 'map.json'))
    )
      return 'atlas';
    if (await isArchiveOfInputs(source, bytes)) throw new Error(ARCHIVE);
    // CLAM's and Trident's files name their datasets at the start.
    if (
      isHdf5(bytes) &&
      source.size < MOST_COORDINATE_BYTES &&
      !/\0feat(ure)?s\0/.test(new TextDecoder('latin1').decode(bytes))
    ) {
      const { holdsFeatures } = await import('../mil/features/hdf5');
      return (await holdsFeatures(await readBytes(file))) ? 'features' : 'overlay';
    }
    if (isFeatureFile(bytes)) return 'features';
    if (isTorchFile(bytes) || isSafetensors(bytes)) return 'checkpoint';
    if (isOnnx(bytes)) return 'onnx';
    const head = new Blob([bytes]);
    if (await isCard(head)) return 'card';
    const table = await peekAtTable(file, bytes);
    if (table && holdsPredictions(table)) return 'table';
    if (
      await detectOverlayReader(
        file instanceof Blob ? file : isExcel(bytes) ? await readWhole(file) : head,
      )
    )
      return 'overlay';
    if (
      (ARCHIVES.some((magic) => startsWith(bytes, magic)) && !isExcel(bytes)) ||
      /\.(tar|tar\.gz|tgz)$/i.test(file.name)
    )
      throw new Error(ARCHIVE);
    if (table) return 'table';
    throw new Error(
      'its content is nothing that Coverslip reads. A table of points needs the columns x and y.',
    );
  });
}
