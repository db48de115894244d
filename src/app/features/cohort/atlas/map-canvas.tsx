import { minIndex } from 'd3-array';
import { Maximize, Minus, Plus } from 'lucide-react';
import {
  type KeyboardEvent,
  type PointerEvent,
  type ReactNode,
  useEffect,
  useMemo,
  useState,
} from 'react';
import type { Atlas } from '../../../../atlas/atlas';
import type { MosaicCell } from '../../../../atlas/mosaic';
import { rowsOf } from '../../../../nn/network';
import { distance, polygon } from '../../../../objects/geometry';
import { locate } from '../../../../objects/predicates';
import {
  type Box,
  boxAround,
  boxAt,
  boxOfSize,
  centreOf,
  encloses,
  meets,
  type Point,
} from '../../../../slide/box';
import { CLICK_SLOP_PX } from '../../../../viewer/drawing/tools';
import { formatCount } from '../../../page/format';
import { reportError } from '../../../page/notices';
import { IconButton } from '../../../widgets/buttons';
import { choosePoints } from './actions';
import {
  type Colouring,
  drawPoints,
  findScreenBox,
  HOME_CAMERA,
  makeProjection,
  radiusFor,
} from './map-drawing';
import type { PatchPictures } from './patch-pictures';
import { identifySlide, visit } from './slides';
import { showAtlasPane, useAtlas } from './store';

interface Props {
  atlas: Atlas;
  points: number[];
  colouring: Colouring;
  mosaic?: MosaicCell[];
  pictures: PatchPictures;
  isLasso: boolean;
}

const PICK_PX = 12;
const KEY_MOVES: Record<string, Point> = {
  ArrowLeft: [40, 0],
  ArrowRight: [-40, 0],
  ArrowUp: [0, 40],
  ArrowDown: [0, -40],
};

function useSize(canvas: HTMLElement | null): Point {
  const [size, setSize] = useState<Point>([1, 1]);
  useEffect(() => {
    const observer = new ResizeObserver(([{ contentRect }]) =>
      setSize([contentRect.width, contentRect.height]),
    );
    if (canvas) observer.observe(canvas);
    return () => observer.disconnect();
  }, [canvas]);
  return size;
}

export function MapCanvas({
  atlas,
  points,
  colouring,
  mosaic,
  pictures,
  isLasso,
}: Props): ReactNode {
  const [element, setElement] = useState<HTMLCanvasElement | null>(null);
  const [camera, setCamera] = useState(HOME_CAMERA);
  const [trail, setTrail] = useState<Point[]>([]);
  const [fingers] = useState(() => new Map<number, Point>());
  const chosen = useAtlas((state) => state.chosen);
  const size = useSize(element);
  const turns = atlas.coordinates.dims[1] === 3 && !mosaic;
  const toScreen = useMemo(
    () => makeProjection(atlas, turns ? camera : { ...camera, yaw: 0, pitch: 0 }, size),
    [atlas, camera, size, turns],
  );
  const places = useMemo(() => rowsOf(atlas.coordinates).map(toScreen), [atlas, toScreen]);

  useEffect(() => {
    const canvas = element?.getContext('2d');
    if (!element || !canvas) return;
    [element.width, element.height] = size.map((side) => side * devicePixelRatio);
    canvas.scale(devicePixelRatio, devicePixelRatio);
    const radius = radiusFor(points.length, camera.zoom);
    canvas.globalAlpha = chosen.length > 0 || mosaic ? 0.18 : 0.85;
    drawPoints(canvas, places, points, colouring, radius);
    canvas.globalAlpha = 1;
    drawPoints(canvas, places, chosen, colouring, radius + 0.5);

    const inView = new Map(
      mosaic
        ?.map((cell) => [cell.point, findScreenBox(cell, toScreen)] as const)
        .filter(([, box]) => meets(box, boxOfSize({ width: size[0], height: size[1] }))),
    );
    const side =
      2 **
      Math.min(
        Math.max(Math.ceil(Math.log2(([...inView.values()][0]?.width ?? 1) * devicePixelRatio)), 4),
        8,
      );
    function draw(point: number, picture?: ImageBitmap): void {
      const { x, y, width, height } = inView.get(point) as Box;
      if (picture && !reading.signal.aborted)
        canvas?.drawImage(picture, x, y, width - 0.5, height - 0.5);
    }
    const reading = new AbortController();
    for (const point of inView.keys()) draw(point, pictures.get(point, side));
    element.ariaBusy = 'true';
    pictures.load([...inView.keys()], side, reading.signal, draw).then(
      () => element.setAttribute('aria-busy', String(reading.signal.aborted)),
      (error) => reading.signal.aborted || reportError(error),
    );
    return () => reading.abort();
  }, [element, size, places, points, colouring, chosen, mosaic, pictures, toScreen, camera.zoom]);

  function zoomAbout([x, y]: Point, factor: number): void {
    const about = [x - size[0] / 2, y - size[1] / 2];
    setCamera(({ pan, zoom, ...rest }) => {
      const by = Math.min(Math.max(zoom * factor, 0.5), 200) / zoom;
      return {
        ...rest,
        zoom: zoom * by,
        pan: [about[0] + by * (pan[0] - about[0]), about[1] + by * (pan[1] - about[1])],
      };
    });
  }
  function drag([dx, dy]: Point, pans: boolean): void {
    setCamera((now) =>
      turns && !pans
        ? { ...now, yaw: now.yaw + dx / 150, pitch: now.pitch - dy / 150 }
        : { ...now, pan: [now.pan[0] + dx, now.pan[1] + dy] },
    );
  }
  function pickAt(at: Point): void {
    const nearest = points[minIndex(points, (point) => distance(places[point], at))];
    const point = mosaic
      ? mosaic.find((cell) => encloses(findScreenBox(cell, toScreen), boxAt(at)))?.point
      : distance(places[nearest], at) < PICK_PX
        ? nearest
        : undefined;
    if (point === undefined) choosePoints(atlas, []);
    else {
      showAtlasPane(true);
      void visit(identifySlide(atlas, atlas.slideOf[point]), atlas.boxes[point]).then(() =>
        choosePoints(atlas, [point]),
      );
    }
  }

  const placeOf = ({ nativeEvent }: { nativeEvent: MouseEvent }): Point => [
    nativeEvent.offsetX,
    nativeEvent.offsetY,
  ];
  function onPointerDown(event: PointerEvent): void {
    event.currentTarget.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, placeOf(event));
    setTrail(fingers.size === 1 ? [placeOf(event)] : []);
  }

  /** Two fingers zoom and move the map, whatever the tool. */
  function pinch(before: Point, at: Point, other: Point): void {
    drag([(at[0] - before[0]) / 2, (at[1] - before[1]) / 2], true);
    zoomAbout(
      centreOf(boxAround([at, other])),
      distance(at, other) / (distance(before, other) || 1),
    );
  }

  function onPointerMove(event: PointerEvent): void {
    const last = trail.at(-1);
    const at = placeOf(event);
    const before = fingers.get(event.pointerId);
    if (!before) return;
    const other = [...fingers.values()].find((place) => place !== before);
    fingers.set(event.pointerId, at);
    if (other) pinch(before, at, other);
    if (!last) return;
    if (!isLasso) drag([at[0] - last[0], at[1] - last[1]], event.shiftKey);
    setTrail([...trail, at]);
  }
  function release({ pointerId }: PointerEvent): void {
    fingers.delete(pointerId);
    setTrail([]);
  }

  function onPointerUp(event: PointerEvent): void {
    const bounds = boxAround(trail);
    if (trail.length > 0 && Math.max(bounds.width, bounds.height) < CLICK_SLOP_PX) pickAt(trail[0]);
    else if (isLasso && trail.length > 2) {
      const lasso = polygon(trail);
      choosePoints(
        atlas,
        points.filter(
          (point) =>
            encloses(bounds, boxAt(places[point])) && locate(places[point], lasso) !== 'outside',
        ),
      );
    }
    release(event);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const middle: Point = [size[0] / 2, size[1] / 2];
    if (KEY_MOVES[event.key]) drag(KEY_MOVES[event.key], event.shiftKey);
    else if ('+=-'.includes(event.key)) zoomAbout(middle, event.key === '-' ? 1 / 1.4 : 1.4);
    else if (event.key === 'Enter') pickAt(middle);
    else return;
    event.stopPropagation();
  }

  return (
    <div className="map">
      <canvas
        ref={setElement}
        tabIndex={0}
        aria-label={`Map of ${formatCount(points.length)} points. Arrows move it, and Enter visits the point in the middle.`}
        onPointerDown={onPointerDown}
        onPointerCancel={release}
        onPointerMove={onPointerMove}
        onPointerUp={onPointerUp}
        onWheel={(event) => zoomAbout(placeOf(event), 1.0015 ** -event.deltaY)}
        onKeyDown={onKeyDown}
      />
      <svg aria-hidden="true">{isLasso && <polygon points={trail.join(' ')} />}</svg>
      <div className="floating row">
        <IconButton
          icon={Minus}
          label="Zoom the map out"
          onClick={() => zoomAbout([size[0] / 2, size[1] / 2], 1 / 1.6)}
        />
        <IconButton
          icon={Plus}
          label="Zoom the map in"
          onClick={() => zoomAbout([size[0] / 2, size[1] / 2], 1.6)}
        />
        <IconButton icon={Maximize} label="Fit the map" onClick={() => setCamera(HOME_CAMERA)} />
      </div>
    </div>
  );
}
