/** Slides to try: public cases, which are streamed only when chosen, and a synthetic one that is part of the app. */

import type { FileRef, RemoteFile } from '../../../slide/file-ref';
import { getShown } from '../../document/shown';
import { notify } from '../../page/notices';
import { openFiles } from '../open-files';

const ATLAS_HOST = 'images.patolojiatlasi.com';
const ANSWER_WITHIN_MS = 10_000;

export const ATLAS_CREDIT = 'Histopathology Atlas, Serdar Balcı and contributors, CC BY 4.0';

export interface PublicCase {
  title: string;
  detail: string;
  path: string;
  /** Deep Zoom does not record it. The lymph node's is an estimate. */
  mpp: number;
}

export const PUBLIC_CASES: PublicCase[] = [
  {
    title: 'Carcinoma',
    detail: 'Pancreas, ductal adenocarcinoma',
    path: 'PDAC-benign-vs-malignant/HE.dzi',
    mpp: 0.3757,
  },
  {
    title: 'Benign',
    detail: 'Colon biopsies, Crohn disease',
    path: 'crohn-colonoscopic-biopsy/HE1.dzi',
    mpp: 0.263,
  },
  {
    title: 'Lymph node',
    detail: 'Lymph node, subtle metastasis',
    path: 'insidious-lymph-node-metastasis/HE.dzi',
    mpp: 0.25,
  },
];

export const SAMPLE: RemoteFile = {
  name: 'Synthetic sample.tiff',
  url: new URL('sample.tiff', document.baseURI).href,
};

export const isSample = (file: FileRef): boolean =>
  'url' in file && new URL(file.url, document.baseURI).href === SAMPLE.url;

const locate = ({ path }: PublicCase): string => `https://${ATLAS_HOST}/${path}`;

export const isPublicCase = (file: FileRef): boolean =>
  'url' in file && PUBLIC_CASES.some((each) => locate(each) === file.url);

/** A page cannot tell a server that is down from one that refuses its origin. */
async function answers(url: string): Promise<boolean> {
  const response = await fetch(url, { signal: AbortSignal.timeout(ANSWER_WITHIN_MS) }).catch(
    () => undefined,
  );
  return response?.ok ?? false;
}

export async function openPublicCase(chosen: PublicCase): Promise<void> {
  const url = locate(chosen);
  if (!(await answers(url))) {
    const offer = { label: 'Open the synthetic sample', run: () => void openFiles([SAMPLE]) };
    notify('warning', `${ATLAS_HOST} did not answer, or does not let this page read it.`, offer);
    return;
  }
  await openFiles([{ name: `${chosen.detail}.dzi`, url }]);
  const doc = getShown();
  if (doc?.record.url === url && !doc.record.mpp) doc.updateRecord({ mpp: chosen.mpp });
}
