/**
 * deck.gl draws inside OpenSeadragon's frame, or overlays would trail by one. They are textures
 * unless few vertices are in view, since software WebGL manages about 2,500 segments a frame.
 * Textures are drawn on the page's thread in short slices, which saves a second copy of the table.
 */

import { Deck, type Layer, OrthographicView } from '@deck.gl/core';
import type { Device } from '@luma.gl/core';
import { yieldToPage } from '../../analyses/scheduling';
import { shareOf } from '../../objects/statistics';
import type { Camera } from '../camera';
import type { DrawnLayer } from './paint';
import { RasterTiles } from './raster-tiles';
import { VectorWindow } from './vector-window';

/** Software WebGL spends about 20 µs on every segment, so it gets textures much sooner. */
const VERTEX_BUDGET = { software: 2500, hardware: 150_000 };
const WORK_SLICE_MS = 12;
const REST_MS = 500;

class SynchronousDeck extends Deck<OrthographicView> {
  private restTimer?: number;

  /** Left to itself, deck.gl draws on its own next frame, and so trails the slide by one. */
  drawNow(layers: Layer[]): void {
    this.setProps({ layers });
    this.layerManager?.updateLayers();
    this.redraw();
    // Its own loop only follows the canvas's size, and would otherwise keep an idle page busy.
    void this.animationLoop?.start();
    clearTimeout(this.restTimer);
    this.restTimer = window.setTimeout(() => this.animationLoop?.stop(), REST_MS);
  }
}

/** It is gone once the view is this share of the width at which it began to fade. */
const FADED_AT = 0.4;

function fade(layer: DrawnLayer, { width, height, zoom }: Camera): DrawnLayer {
  const { fadesWithinPx, opacity } = layer;
  if (!fadesWithinPx) return layer;
  const share = Math.max(width, height) / zoom / fadesWithinPx;
  return { ...layer, opacity: opacity * shareOf(share, [FADED_AT, 1]) };
}

interface Renderer {
  tiles: RasterTiles;
  vectors: VectorWindow;
}

/** Draws object tables over the slide: as vectors where few are in view, and else as textures. */
export class ObjectOverlay {
  private readonly canvas = Object.assign(document.createElement('canvas'), {
    className: 'object-overlay',
  });
  private readonly deck: SynchronousDeck;
  private readonly renderers = new Map<string, Renderer>();
  private device?: Device;
  private isWorking = false;

  constructor(
    parent: HTMLElement,
    private readonly requestFrame: () => void,
    onError: (error: Error) => void,
    onLost: () => void,
  ) {
    parent.append(this.canvas);
    this.canvas.addEventListener('webglcontextlost', () => this.canvas.isConnected && onLost());
    this.deck = new SynchronousDeck({
      canvas: this.canvas,
      // A fixed view in screen pixels. The camera is in each layer's model matrix.
      views: new OrthographicView(),
      viewState: { target: [0, 0, 0], zoom: 0 },
      deviceProps: { webgl: { antialias: false } },
      _pickable: false,
      onDeviceInitialized: (device) => {
        this.device = device;
      },
      onLoad: requestFrame,
      onResize: requestFrame,
      onError: (error) =>
        onError(
          this.device
            ? error
            : new Error(
                'This browser gives no WebGL 2, so results cannot be drawn on the slide. They can still be read and exported.',
              ),
        ),
    });
  }

  /** Draws at once, and tells whether the picture is final. */
  draw(camera: Camera, layers: DrawnLayer[]): boolean {
    const { device } = this;
    if (!device || !this.deck.isInitialized) return false;
    const budget = VERTEX_BUDGET[device.info.gpu === 'software' ? 'software' : 'hardware'];
    const deckLayers = layers.flatMap((layer) => {
      const renderer = this.renderers.get(layer.id) ?? {
        tiles: new RasterTiles(device),
        vectors: new VectorWindow(budget),
      };
      this.renderers.set(layer.id, renderer);
      const vectors = layer.isHeatmap ? null : renderer.vectors.deckLayers(camera, layer);
      if (vectors) renderer.tiles.rest();
      else renderer.tiles.update(camera, layer);
      return vectors ?? renderer.tiles.deckLayers(camera, fade(layer, camera));
    });
    this.deck.drawNow(deckLayers);
    for (const [id, { tiles }] of this.renderers) {
      if (layers.some((layer) => layer.id === id)) continue;
      tiles.destroy();
      this.renderers.delete(id);
    }
    if (this.isComplete) return true;
    void this.work();
    return false;
  }

  private get isComplete(): boolean {
    return [...this.renderers.values()].every(({ tiles }) => tiles.isComplete);
  }

  private async work(): Promise<void> {
    if (this.isWorking) return;
    this.isWorking = true;
    while (!this.isComplete) {
      await yieldToPage();
      const deadline = performance.now() + WORK_SLICE_MS;
      for (const { tiles } of this.renderers.values())
        if (tiles.work(deadline)) this.requestFrame();
    }
    this.isWorking = false;
  }

  destroy(): void {
    for (const { tiles } of this.renderers.values()) tiles.destroy();
    this.renderers.clear();
    this.deck.finalize();
    // A page may hold only a few WebGL contexts, and the collector frees them late.
    this.device?.loseDevice();
    // deck.gl leaves this listening to the screen's density, which would keep the whole page of a closed slide alive.
    this.device?.canvasContext?.destroy();
    this.canvas.remove();
  }
}
