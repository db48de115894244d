import { encodePicture } from '#platform/pictures';
import type { Subject } from '../analyses/plan';
import type { TableFile } from '../objects/tables/table-file';
import { boxOfSize, scaleBox, snapOutwards } from '../slide/box';
import { openSource } from '../slide/byte-source';
import { blaming } from '../slide/file-error';
import type { FileRef } from '../slide/file-ref';
import type { Raster } from '../slide/raster';
import type { SlideInfo } from '../slide/slide';
import type { CohortSettings, Member } from '../storage/cohort-store';
import { fingerprintOf } from '../storage/fingerprint';
import type { Display } from '../tissue/display';
import type { FileKind } from './recognise';
import { openSlideClient, type SlideClient } from './slide-client';
import { inWorker } from './tasks';

const THUMBNAIL_PX = 400;

/** All of a slide, with at most `sidePx` along its longer side. */
export async function drawWhole(
  slide: SlideClient,
  sidePx: number,
  display?: Display,
): Promise<{ picture: Raster; downsample: number }> {
  const downsample = Math.max(slide.info.width, slide.info.height, sidePx) / sidePx;
  const box = snapOutwards(scaleBox(boxOfSize(slide.info), 1 / downsample));
  return {
    picture: await slide.readRegion({ ...box, scale: { downsample }, display }),
    downsample,
  };
}

export async function drawThumbnail(slide: SlideClient): Promise<Blob> {
  const { picture } = await drawWhole(slide, THUMBNAIL_PX);
  return encodePicture(picture, 'image/jpeg');
}

export const subjectOf = (slide: SlideInfo): Subject => ({
  slide,
  isStack: slide.modality === 'radiology',
});

/** A whole file as a model's subject, where no one is asked about slices. */
export async function readSubject(
  file: FileRef,
  kind: Member['kind'],
): Promise<{ subject: Subject; fingerprint: string }> {
  if (kind === 'features') {
    const fingerprint = await fingerprintOf(await openSource(file));
    const features = { fileName: file.name, fingerprint };
    const { isScanFeatures } = await import('../mil/features/feature-file');
    return { subject: { features, isStack: await isScanFeatures(file) }, fingerprint };
  }
  const { info, fingerprint, close } = await openSlideClient(file, 1);
  close();
  return { subject: subjectOf(info), fingerprint };
}

/** What a cohort keeps of a file. */
export async function surveyFile(
  file: FileRef,
  kind: Member['kind'],
): Promise<
  Pick<Member, 'thumbnail' | 'mpp' | 'bounds' | 'scenes' | 'label'> & { fingerprint: string }
> {
  if (kind === 'features')
    return blaming(file.name, async () => ({
      fingerprint: await fingerprintOf(await openSource(file)),
      label: await (await import('../mil/features/partners')).labelBeside(file),
    }));
  const slide = await openSlideClient(file, 1);
  try {
    return {
      fingerprint: slide.fingerprint,
      mpp: slide.info.mpp,
      bounds: slide.info.bounds,
      scenes: slide.info.scenes,
      thumbnail: await drawThumbnail(slide),
    };
  } finally {
    slide.close();
  }
}

/** Tells the files apart one after another, since some must be read whole. Each is its kind, or its error. */
export function recogniseAll(files: FileRef[]): Promise<(FileKind | Error)[]> {
  return inWorker(async (api) => {
    const kinds: (FileKind | Error)[] = [];
    for (const file of files) kinds.push(await api.recognise(file).catch((error: Error) => error));
    return kinds;
  });
}

/** The labels in torchmil's folders, as the table that they stand for. */
export function tabulateLabels(members: Pick<Member, 'name' | 'label'>[]): CohortSettings['table'] {
  const rows = members
    .filter(({ label }) => label !== undefined)
    .map(({ name, label }) => [name, String(label)]);
  const content: TableFile = {
    columns: ['slide', 'label'],
    rows,
    lines: rows.map((_, at) => at + 1),
    decimalMark: '.',
  };
  return rows.length > 0 ? { name: 'the folder of labels', content } : undefined;
}
