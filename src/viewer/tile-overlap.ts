import type OpenSeadragon from 'openseadragon';

const OVERLAP_PX = 0.35;

/** OpenSeadragon makes a tile's size anew whenever it places the tile. */
const centred = new WeakSet<OpenSeadragon.Point>();

function centre({ position, size }: OpenSeadragon.Tile): void {
  if (!position || !size || centred.has(size)) return;
  centred.add(size);
  for (const axis of ['x', 'y'] as const) {
    position[axis] -= OVERLAP_PX;
    size[axis] += 2 * OVERLAP_PX - 1;
  }
}

/**
 * To hide seams, OpenSeadragon stretches each tile a screen pixel right and down, which moves the
 * slide under the overlays by up to that much. A third of a pixel all round hides them too. No
 * event falls between the placing of a tile and its drawing, so the drawer is wrapped.
 */
export function centreTileOverlap(base: OpenSeadragon.DrawerBase): void {
  // Documented, but missing from the type declarations.
  const drawer = base as typeof base & { draw(images: OpenSeadragon.TiledImage[]): void };
  const draw = drawer.draw.bind(drawer);
  drawer.draw = (images) => {
    for (const image of images) for (const { tile } of image.getTilesToDraw()) centre(tile);
    draw(images);
  };
}
