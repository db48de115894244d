import OpenSeadragon from 'openseadragon';
import type { Box, Point } from '../slide/box';
import type { View } from '../storage/work';
import type { SlideClient } from '../workers/slide-client';
import type { Camera } from './camera';
import { wakeViewers } from './frame-loop';
import type { ObjectOverlay } from './overlay/object-overlay';
import type { DrawnLayer } from './overlay/paint';
import { centreTileOverlap } from './tile-overlap';
import { SlideTileSource, type TileEvents } from './tile-source';

/** 200 tiles of 512 px are about 200 MB. */
const CACHED_TILES = 200;
const MAX_ZOOM = 8;
/** A longer glide would show only a blur, and read every tile along its way. */
const LONGEST_GLIDE_VIEWS = 2;
/** Time for a graphics driver to come back. */
const RESTORE_MS = 300;
/** While a slider is dragged, the picture is made anew at most this often. */
const REFRESH_MS = 80;

const WAKING_EVENTS = [
  'open',
  'update-viewport',
  'tile-loaded',
  'tile-load-failed',
  'pan',
  'zoom',
  'rotate',
] as const;

export interface ViewerEvents extends TileEvents {
  onCamera(camera: Camera): void;
  /** Whether every tile in view, of the slide and of the overlays, has been drawn. */
  onSettled(isSettled: boolean): void;
}

/** OpenSeadragon shows the slide and owns the camera; the overlay redraws inside its frame. */
export class SlideViewer {
  private readonly viewer: OpenSeadragon.Viewer;
  private source: SlideTileSource;
  private refreshTimer?: number;
  private readonly slideWidth: number;
  private overlay?: ObjectOverlay;
  private overlayLoading?: Promise<void>;
  private layers: DrawnLayer[] = [];
  private readonly resizes = new ResizeObserver(wakeViewers);
  private isMoving = false;
  private isDestroyed = false;

  constructor(
    element: HTMLElement,
    private readonly slide: SlideClient,
    /** Shown once the slide has opened. */
    private firstView: Partial<View> | undefined,
    private readonly events: ViewerEvents,
  ) {
    this.slideWidth = slide.info.width;
    this.source = this.createSource();
    const reducedMotion = matchMedia('(prefers-reduced-motion: reduce)').matches;
    this.viewer = OpenSeadragon({
      element,
      // The WebGL drawer is far slower without a GPU, and no faster with one.
      drawer: 'canvas',
      showNavigationControl: false,
      keyboardNavEnabled: false,
      maxImageCacheCount: CACHED_TILES,
      // The sharp level comes first. A coarser one costs as much, or more if the file lacks it.
      immediateRender: true,
      imageLoaderLimit: 8,
      maxTilesPerFrame: 4,
      smoothTileEdgesMinZoom: Infinity,
      // A level that the file lacks can take long to make.
      timeout: 3_600_000,
      maxZoomPixelRatio: MAX_ZOOM,
      minZoomImageRatio: 0.5,
      visibilityRatio: 0.3,
      animationTime: reducedMotion ? 0.01 : 0.45,
      zoomPerScroll: 1.35,
      preserveImageSizeOnResize: true,
      gestureSettingsMouse: { clickToZoom: false, dblClickToZoom: true },
      gestureSettingsTouch: { pinchRotate: true },
    });
    this.viewer.addHandler('open', () => {
      if (this.firstView) this.setView(this.firstView, true);
    });
    centreTileOverlap(this.viewer.drawer);
    this.viewer.addHandler('update-viewport', () => this.onFrame());
    this.viewer.addHandler('animation-start', () => {
      this.isMoving = true;
    });
    this.viewer.addHandler('animation-finish', () => {
      this.isMoving = false;
      this.viewer.forceRedraw();
    });
    for (const name of WAKING_EVENTS) this.viewer.addHandler(name, wakeViewers);
    this.resizes.observe(element);
    wakeViewers();
    this.viewer.open({ tileSource: this.source });
  }

  get camera(): Camera {
    const { viewport } = this.viewer;
    const [centre, size] = [viewport.getCenter(true), viewport.getContainerSize()];
    return {
      centre: [centre.x * this.slideWidth, centre.y * this.slideWidth],
      zoom: (viewport.getZoom(true) * size.x) / this.slideWidth,
      rotationDeg: viewport.getRotation(true),
      width: size.x,
      height: size.y,
    };
  }

  private onFrame(): void {
    const { camera } = this;
    this.source.cancelUnneeded(camera);
    const isOverlayDone = this.overlay?.draw(camera, this.layers) ?? this.layers.length === 0;
    this.events.onCamera(camera);
    const { world } = this.viewer;
    const isLoaded =
      world.getItemCount() > 0 && world.getItemAt(world.getItemCount() - 1).getFullyLoaded();
    if (isLoaded && world.getItemCount() > 1) setTimeout(() => this.dropOldPictures(1));
    const isSlideDone = isLoaded && world.getItemCount() === 1 && this.refreshTimer === undefined;
    this.events.onSettled(isOverlayDone && isSlideDone && !this.isMoving);
  }

  /** Reads the slide again, as it is now to be shown. The old picture stays under the new one until that is whole. */
  refresh(): void {
    this.events.onSettled(false);
    this.refreshTimer ??= window.setTimeout(() => {
      this.source.cancelUnneeded(null);
      this.source.retire();
      this.dropOldPictures(2);
      this.source = this.createSource();
      this.viewer.addTiledImage({ tileSource: this.source, success: () => this.invalidate() });
      this.refreshTimer = undefined;
    }, REFRESH_MS);
  }

  private createSource(): SlideTileSource {
    const onRetry = (): void => {
      if (this.isDestroyed) return;
      const { world } = this.viewer;
      world.getItemAt(world.getItemCount() - 1)?.update(true);
      this.invalidate();
    };
    return new SlideTileSource(this.slide, { ...this.events, onRetry });
  }

  private dropOldPictures(kept: number): void {
    const { world } = this.viewer;
    // With several, the oldest is the last that was whole.
    while (!this.isDestroyed && world.getItemCount() > kept)
      world.removeItem(world.getItemAt(kept - 1));
  }

  /** deck.gl loads with the first layer, so that the first picture does not wait for it. */
  setLayers(layers: DrawnLayer[]): void {
    this.layers = layers;
    this.invalidate();
    if (layers.length === 0) return;
    this.overlayLoading ??= this.addOverlay().catch(this.events.onError);
  }

  /** When the browser takes its WebGL context away, a new overlay draws the same layers. */
  private async addOverlay(): Promise<void> {
    const { ObjectOverlay } = await import('./overlay/object-overlay');
    if (this.isDestroyed) return;
    const replace = (): void => {
      this.overlay?.destroy();
      this.overlay = undefined;
      this.invalidate();
      setTimeout(() => this.addOverlay().catch(this.events.onError), RESTORE_MS);
    };
    this.overlay = new ObjectOverlay(
      this.viewer.canvas,
      () => this.invalidate(),
      this.events.onError,
      replace,
    );
  }

  private invalidate(): void {
    this.events.onSettled(false);
    wakeViewers();
    if (!this.isDestroyed) this.viewer.forceRedraw();
  }

  setView({ centre, zoom, rotationDeg }: Partial<View>, immediately = false): void {
    const { viewport, world } = this.viewer;
    if (world.getItemCount() === 0) this.firstView = { centre, zoom, rotationDeg };
    if (rotationDeg !== undefined) viewport.setRotation(rotationDeg, immediately);
    if (zoom)
      viewport.zoomTo(
        (zoom * this.slideWidth) / viewport.getContainerSize().x,
        undefined,
        immediately,
      );
    if (centre) {
      const target = new OpenSeadragon.Point(...centre).divide(this.slideWidth);
      const viewsAway = target.distanceTo(viewport.getCenter(true)) * viewport.getZoom(true);
      viewport.panTo(target, immediately || viewsAway > LONGEST_GLIDE_VIEWS);
    }
    this.invalidate();
  }

  flyTo({ x, y, width, height }: Box): void {
    this.viewer.viewport.fitBoundsWithConstraints(
      new OpenSeadragon.Rect(x, y, width, height).times(1 / this.slideWidth),
    );
    this.invalidate();
  }

  zoomBy(factor: number): void {
    this.viewer.viewport.zoomBy(factor).applyConstraints();
  }

  /** By screen pixels, whatever the rotation. */
  panBy([x, y]: Point): void {
    const { viewport } = this.viewer;
    viewport
      .panBy(viewport.deltaPointsFromPixels(new OpenSeadragon.Point(x, y)))
      .applyConstraints();
  }

  rotateBy(degrees: number): void {
    this.setView({ rotationDeg: this.viewer.viewport.getRotation() + degrees });
  }

  destroy(): void {
    this.isDestroyed = true;
    this.resizes.disconnect();
    clearTimeout(this.refreshTimer);
    this.source.cancelUnneeded(null);
    this.overlay?.destroy();
    this.viewer.destroy();
  }
}
