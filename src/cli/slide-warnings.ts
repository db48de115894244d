import type { Box } from '../slide/box';
import type { SlideInfo } from '../slide/slide';

export function damageWarnings(fileName: string, damaged: Box[] = []): string[] {
  const places = new Set(damaged.map(({ x, y }) => `${Math.round(x)},${Math.round(y)}`));
  if (places.size === 0) return [];
  return [
    `${fileName}: damaged tiles were read as white (${places.size}, the first at ${[...places][0]}).`,
  ];
}

export const listNotes = (info: SlideInfo | undefined): string[] =>
  info?.notes?.map((note) => `${info.name}: ${note}`) ?? [];
