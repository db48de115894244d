/** What stands under a figure. It flows into as many lines as it needs. */

import type { ObjectClass } from '../objects/slide-object';
import type { Point } from '../slide/box';
import { memoryCanvas } from '../slide/raster';
import { toHex } from './color-maps';

export const FONT = '"Inter Variable", sans-serif';
export const INK = '#1b2026';

export interface ScaleBar {
  /** In the picture's pixels. */
  lengthPx: number;
  text: string;
}

export interface Caption {
  bar: ScaleBar;
  legend?: { title: string; low: string; high: string; colorAt(share: number): string };
  classes: ObjectClass[];
  lines: string[];
  note: string;
}

/** In pixels of a screen. */
const MARGIN = 14;
const LINE = 20;
const LEGEND = 260;
const LEAST_WIDTH = 520;

type Context = OffscreenCanvasRenderingContext2D;

/** A word or a class, and how to draw it from its left end and its line's top. */
interface Piece {
  width: number;
  draw(x: number, y: number): void;
}

/** Returns each with its place, and the bottom of the last line. */
function flow(
  paragraphs: Piece[][],
  width: number,
  top: number,
): { placed: [Piece, x: number, y: number][]; bottom: number } {
  const placed: [Piece, number, number][] = [];
  let y = top;
  for (const pieces of paragraphs.filter(({ length }) => length > 0)) {
    let x = MARGIN;
    for (const piece of pieces) {
      if (x > MARGIN && x + piece.width > width - MARGIN) [x, y] = [MARGIN, y + LINE];
      placed.push([piece, x, y]);
      x += piece.width;
    }
    y += LINE;
  }
  return { placed, bottom: y };
}

function write(
  context: Context,
  text: string,
  [x, y]: Point,
  textAlign: CanvasTextAlign,
  mostWidth?: number,
): void {
  Object.assign(context, { fillStyle: INK, textAlign, font: `13px ${FONT}` });
  context.fillText(text, x, y + 14, mostWidth);
}

/** By its top right corner. */
function drawBar(
  context: Context,
  { lengthPx, text }: ScaleBar,
  [right, top]: Point,
  scale: number,
): void {
  write(context, text, [right, top + 6], 'right');
  context.fillRect(right - lengthPx / scale, top, lengthPx / scale, 4);
}

/** In the picture's own corner, so that its size stays. */
export function stampScaleBar(picture: OffscreenCanvas, bar: ScaleBar, scale: number): void {
  const context = picture.getContext('2d') as Context;
  context.scale(scale, scale);
  const width = Math.max(bar.lengthPx / scale, 8 * bar.text.length) + 12;
  const [right, bottom] = [picture.width / scale - 6, picture.height / scale - 6];
  context.fillStyle = 'white';
  context.fillRect(right - width, bottom - 32, width, 32);
  drawBar(context, bar, [right - 6, bottom - 26], scale);
}

export function withCaption(
  picture: OffscreenCanvas,
  { bar, legend, classes, lines, note }: Caption,
  scale: number,
): OffscreenCanvas {
  const width = Math.max(picture.width / scale, LEAST_WIDTH);
  const context = Object.assign(memoryCanvas(1, 1), { font: `13px ${FONT}` });
  const room = width - 2 * MARGIN;
  const wordsOf = (line: string): Piece[] =>
    line.split(' ').map((word) => ({
      width: context.measureText(`${word} `).width,
      draw: (x, y) => write(context, word, [x, y], 'left', room),
    }));
  const keyOf = ({ name, color }: ObjectClass): Piece => ({
    width: context.measureText(name).width + 30,
    draw(x, y) {
      context.fillStyle = toHex(color);
      context.fillRect(x, y + 4, 11, 11);
      write(context, name, [x + 15, y], 'left', room - 15);
    },
  });
  const top = picture.height / scale + MARGIN;
  const { placed, bottom } = flow(
    [classes.map(keyOf), ...[...lines, note].map(wordsOf)],
    width,
    top + (legend ? 2 : 1.4) * LINE,
  );

  Object.assign(context.canvas, {
    width: Math.round(width * scale),
    height: Math.round((bottom + MARGIN) * scale),
  });
  context.fillStyle = 'white';
  context.fillRect(0, 0, context.canvas.width, context.canvas.height);
  context.drawImage(picture, Math.round((context.canvas.width - picture.width) / 2), 0);
  context.scale(scale, scale);
  drawBar(context, bar, [width - MARGIN, top], scale);
  if (legend) {
    for (let x = 0; x < LEGEND; x++) {
      context.fillStyle = legend.colorAt(x / (LEGEND - 1));
      context.fillRect(MARGIN + x, top, 1.5, 12);
    }
    write(context, legend.low, [MARGIN, top + 13], 'left', 55);
    write(context, legend.title, [MARGIN + LEGEND / 2, top + 13], 'center', LEGEND - 120);
    write(context, legend.high, [MARGIN + LEGEND, top + 13], 'right', 55);
  }
  for (const [piece, x, y] of placed) piece.draw(x, y);
  return context.canvas;
}
