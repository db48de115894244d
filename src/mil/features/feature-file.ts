import { SLIDE_GRAPH_MPP } from '../../graphs/slide-graph';
import { isTorchFile, readTorchFile, StoredTensor } from '../../nn/checkpoints/torch-file';
import type { FeatureExtension } from '../../objects/formats/extensions';
import { looseText } from '../../objects/formats/text-stream';
import { readBytes } from '../../slide/byte-source';
import { blaming } from '../../slide/file-error';
import { type Bytes, decodeText, type FileRef } from '../../slide/file-ref';
import { startsWith } from '../../slide/magic';
import { edgesFor, type FeatureFile, positionsFor, withGraph } from '../bag';
import { isGraphJson, readGraphJson, writeGraphJson } from './graph-json';
import { isNpy, readNpy, writeNpy } from './npy';
import { readPartners } from './partners';
import { type Places, placeInPixels } from './places';

export { labelBeside } from './partners';
export type { FeatureFile };

export const isHdf5 = (head: Uint8Array): boolean => startsWith(head, [0x89, 0x48, 0x44, 0x46]);

/** A PyTorch file holds features if it is one bare tensor, which shows in its first few bytes. */
export function isFeatureFile(head: Uint8Array): boolean {
  const text = decodeText(head.subarray(0, 1024), 'latin1');
  const isTensor = isTorchFile(head) && /\u20ac.ctorch\._utils\n_rebuild_tensor/s.test(text);
  return isHdf5(head) || isNpy(head) || isTensor || isGraphJson(looseText(head));
}

async function readAnyFormat(bytes: Bytes): Promise<FeatureFile & Places> {
  if (isGraphJson(looseText(bytes))) return readGraphJson(new Blob([bytes]));
  if (isHdf5(bytes)) return (await import('./hdf5')).readHdf5(bytes);
  if (isNpy(bytes)) return { features: readNpy(bytes), positions: null };
  const content = readTorchFile(bytes);
  if (!(content instanceof StoredTensor))
    throw new Error('it does not hold one tensor of features.');
  return { features: content.read(), positions: null };
}

/** `mpp` is that of the slide on which they are to lie, for a graph's coordinates and for those in µm. */
export function readFeatureFile(file: FileRef, mpp: number | null = null): Promise<FeatureFile> {
  return blaming(file.name, async () => {
    const given = {
      ...(await readAnyFormat(await readBytes(file))),
      ...(await readPartners(file)),
    };
    const {
      footprintUm: _side,
      areCentres: _anchor,
      ...read
    } = { ...given, ...placeInPixels(given, mpp) };
    const { data, dims: stored } = read.features;
    // Some tools keep a batch axis of one.
    const dims = stored.length === 3 && stored[0] === 1 ? stored.slice(1) : stored;
    if (dims.length !== 2)
      throw new Error(
        `its features have the shape (${stored.join(', ')}), and not a row for each patch.`,
      );
    if (data.length === 0) throw new Error('it holds no patches.');
    const places = (read.positions?.length ?? 2 * dims[0]) / 2;
    if (places !== dims[0])
      throw new Error(`it has ${dims[0]} rows of features but ${places} coordinates.`);
    for (const [name, values] of Object.entries({
      'cell types': read.types,
      labels: read.instanceLabels,
    })) {
      if (values && values.length !== dims[0])
        throw new Error(`it has ${dims[0]} rows of features but ${values.length} ${name}.`);
    }
    for (let at = 0; at < data.length; at++) {
      if (!Number.isFinite(data[at]))
        throw new Error(
          `its features hold NaN or infinity, first in row ${Math.floor(at / dims[1])}.`,
        );
    }
    const scale = read.edges && mpp ? SLIDE_GRAPH_MPP / mpp : 1;
    return {
      ...read,
      features: { data, dims },
      positions: read.positions?.map((at) => at * scale) ?? null,
    };
  });
}

/** A graph is SlideGraph's, unless the features came with one. */
export async function writeFeatureFile(
  bag: FeatureFile,
  extension: FeatureExtension,
  mpp: number | null,
): Promise<Blob> {
  if (extension === '.npy') return writeNpy(bag.features);
  if (extension === '.h5') return (await import('./hdf5')).writeHdf5(bag);
  const graph = withGraph(bag, { kind: 'slidegraph' }, mpp);
  return writeGraphJson(
    { ...graph, positions: positionsFor(graph, 'a graph'), edges: edgesFor(graph, 'a graph') },
    mpp,
  );
}

/** As `isStack` of the file's bag, without reading that. */
export const isScanFeatures = async (file: FileRef): Promise<boolean> =>
  Boolean((await blaming(file.name, () => readPartners(file))).isStack);
