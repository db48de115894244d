import type { Box } from '../slide/box';
import type { FileRef } from '../slide/file-ref';
import type { SlideInfo } from '../slide/slide';
import { openSlideClient, type SlideClient } from '../workers/slide-client';
import { givenFiles } from './given-files';

export async function withSlide<Result>(
  use: (slide: SlideClient) => Promise<Result>,
  file?: FileRef,
): Promise<Result> {
  const slide = await openSlideClient(file ?? (await givenFiles())[0], 1);
  return use(slide).finally(slide.close);
}

export function damageWarnings(fileName: string, damaged: Box[] = []): string[] {
  const places = new Set(damaged.map(({ x, y }) => `${Math.round(x)},${Math.round(y)}`));
  if (places.size === 0) return [];
  return [
    `${fileName}: damaged tiles were read as white (${places.size}, the first at ${[...places][0]}).`,
  ];
}

export const listNotes = (info: SlideInfo | undefined): string[] =>
  info?.notes?.map((note) => `${info.name}: ${note}`) ?? [];
