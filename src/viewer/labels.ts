/** Where labels go, so that none prints over another, and the heads of arrows. All in pixels of the screen or the figure. */

import { least, range } from 'd3-array';
import { distance, type Geometry } from '../objects/geometry';
import {
  type Box,
  boxAt,
  boxOfSize,
  centreOf,
  encloses,
  intersect,
  type Point,
} from '../slide/box';
import { type Camera, toScreen } from './camera';

export interface Label {
  id: string;
  geometry: Geometry;
  text: string;
  /** As under `ARROWHEAD`. */
  arrowhead?: string;
}

export interface PlacedLabel {
  id: string;
  text: string;
  box: Box;
  /** From its shape, if it had to go far from that. */
  leader?: [Point, Point];
}

export interface Lettering {
  heightPx: number;
  measure(text: string): number;
}

const MOST_LINES_AWAY = 12;
const MOST_LETTERS = 48;

const shorten = (text: string): string =>
  [...text].length > MOST_LETTERS ? `${[...text].slice(0, MOST_LETTERS - 1).join('')}…` : text;

/** An arrow's is its tail, so that the text keeps off what it points at. Any other's is its top. */
function findAnchor(camera: Camera, { geometry, arrowhead }: Label): Point | undefined {
  const corners = geometry[0].points.map((point) => toScreen(camera, point));
  const inView = corners.filter((corner) => encloses(boxOfSize(camera), boxAt(corner)));
  return arrowhead === '>' ? inView[0] : least(inView, ([, y]) => y);
}

/** Earlier ones get the nearer places. One whose shape is out of view, or that finds no room, is left out. */
export function placeLabels(
  camera: Camera,
  labels: Label[],
  { heightPx, measure }: Lettering,
): PlacedLabel[] {
  const placed: PlacedLabel[] = [];
  for (const label of labels.filter(({ text }) => text)) {
    const anchor = findAnchor(camera, label);
    if (!anchor) continue;
    const text = shorten(label.text);
    const width = measure(text);
    const gap = heightPx / 4;
    const boxes = range(2 * MOST_LINES_AWAY).flatMap((turn) => {
      const linesDown = turn % 2 ? (turn - 1) / 2 : -1 - turn / 2;
      const y = anchor[1] + linesDown * (heightPx + 1) + Math.sign(linesDown + 0.5) * gap;
      return [gap, -width - gap].map((across) => ({
        x: Math.max(Math.min(anchor[0] + across, camera.width - width), 0),
        y,
        width,
        height: heightPx,
      }));
    });
    const box = boxes.find(
      (each) =>
        encloses(boxOfSize(camera), each) && !placed.some((other) => intersect(other.box, each)),
    );
    if (!box) continue;
    const nearest: Point = [Math.min(Math.max(anchor[0], box.x), box.x + width), centreOf(box)[1]];
    placed.push({
      id: label.id,
      text,
      box,
      leader: distance(anchor, nearest) > 1.5 * heightPx ? [anchor, nearest] : undefined,
    });
  }
  return placed;
}

/** As the data of a path. */
export function traceArrowheads(camera: Camera, labels: Label[], lengthPx: number): string {
  function trace([tip, from]: Point[]): string {
    const angle = Math.atan2(from[1] - tip[1], from[0] - tip[0]);
    const barb = (turn: number): Point => [
      tip[0] + lengthPx * Math.cos(angle + turn),
      tip[1] + lengthPx * Math.sin(angle + turn),
    ];
    return `M${barb(0.4)}L${tip}L${barb(-0.4)}Z`;
  }
  return labels
    .filter(({ geometry, arrowhead }) => arrowhead && geometry[0].role === 'line')
    .map(({ geometry, arrowhead = '' }) => {
      const points = geometry[0].points.map((point) => toScreen(camera, point));
      return (
        (arrowhead.includes('<') ? trace(points) : '') +
        (arrowhead.includes('>') ? trace(points.toReversed()) : '')
      );
    })
    .join('');
}
