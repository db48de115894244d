import { int8FileOf, type Model, pixelNetworkOf, sideFileOf } from '../nn/model';
import type { Encoder } from '../nn/model-card';
import { openSource, readWhole } from '../slide/byte-source';
import { type ByteSource, type FileRef, joinBytes, toHex } from '../slide/file-ref';
import { bytesOf } from '../slide/http';
import type { Slide } from '../slide/slide';
import type { RunSettings } from './run';

const SAMPLES = 16;
const SAMPLE_BYTES = 16_384;

export async function slideFingerprint(slide: Slide, file: FileRef): Promise<string> {
  return slide.identify ? sha256(await slide.identify()) : fingerprintOf(await openSource(file));
}

/** No Blob joins the parts: that is a round trip to another process, which a key for every batch would feel. */
export async function sha256(parts: (string | ArrayBufferView<ArrayBuffer>)[]): Promise<string> {
  const pieces = parts.map((part) =>
    typeof part === 'string'
      ? new TextEncoder().encode(part)
      : new Uint8Array(part.buffer, part.byteOffset, part.byteLength),
  );
  return toHex(await crypto.subtle.digest('SHA-256', joinBytes(pieces)));
}

/**
 * Names a file by its content: its size, and 16 evenly spaced samples that include both ends.
 * Stored work is filed under this, so the recipe can never change.
 */
export async function fingerprintOf(source: ByteSource): Promise<string> {
  const span = Math.max(source.size - SAMPLE_BYTES, 0);
  const samples = Array.from({ length: SAMPLES }, (_, index) =>
    source.read(Math.floor((span * index) / (SAMPLES - 1)), SAMPLE_BYTES),
  );
  return sha256([String(source.size), ...(await Promise.all(samples))]);
}

/** More than the page itself can run, so no stored fingerprint is of a longer file. */
const MOST_HASHED_BYTES = 2 ** 30;

async function hashBlob(blob: Blob): Promise<string> {
  if (blob.size <= MOST_HASHED_BYTES) return sha256([await bytesOf(blob)]);
  const hashes: string[] = [];
  for (let at = 0; at < blob.size; at += MOST_HASHED_BYTES / 8)
    hashes.push(await sha256([await bytesOf(blob.slice(at, at + MOST_HASHED_BYTES / 8))]));
  return sha256(hashes);
}

const wholeHashes = new WeakMap<FileRef, Promise<string>>();

/** Two models that were tuned from one backbone differ in too few bytes for samples to tell. */
function hashWhole(file: FileRef): Promise<string> {
  const hash = wholeHashes.get(file) ?? readWhole(file).then(hashBlob);
  wholeHashes.set(file, hash);
  return hash;
}

/** Of the files that a pixel network is loaded from, and of the precision that it may run at. */
export async function weightsFingerprint(
  { card, files }: Model,
  { file, build }: Encoder,
  { isFast }: RunSettings,
): Promise<string> {
  const used = [file, sideFileOf(file), isFast && int8FileOf(card)].flatMap((name) =>
    name && files[name] ? files[name] : [],
  );
  const parts = await Promise.all(
    used.map(async (each) =>
      build || card.kind === 'classifier' ? hashWhole(each) : fingerprintOf(await openSource(each)),
    ),
  );
  return [...parts, ...(isFast ? ['fast'] : [])].join();
}

const partFingerprints = new WeakMap<FileRef, string>();

async function fingerprintPart(file: FileRef, maySample: boolean): Promise<string> {
  const source = await openSource(file);
  return maySample && source.size > 2 ** 24
    ? fingerprintOf(source)
    : hashBlob(await readWhole(file));
}

/** Of all the bytes of a model's smaller files, and samples of any large one, unless it is a published model's. */
export async function modelFingerprint({ card, files }: Model): Promise<string> {
  const parts = Object.values(files).map(async (file) => {
    const part =
      partFingerprints.get(file) ?? (await fingerprintPart(file, !pixelNetworkOf(card)?.resize));
    partFingerprints.set(file, part);
    return part;
  });
  return sha256(await Promise.all(parts));
}
