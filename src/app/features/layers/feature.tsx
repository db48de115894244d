import type { ReactNode } from 'react';
import { findRegions } from '../../../storage/work';
import { useDocument } from '../../widgets/use-document';
import type { Feature } from '../feature';
import { LayerCard } from './layer-card';

function LayerCards(): ReactNode {
  const { layers } = useDocument();
  // Regions are shown in their heatmap's card.
  const embedded = new Set(layers.map((layer) => findRegions(layer, layers)));
  const withCards = layers.filter((layer) => !embedded.has(layer));
  return (
    <>
      {withCards.toReversed().map((layer) => (
        <LayerCard key={layer.id} layer={layer} />
      ))}
      {layers.length === 0 && (
        <p className="muted empty">
          Results appear here as layers. Draw a region to analyse just that, or drop a GeoJSON file
          to see it on the slide.
        </p>
      )}
    </>
  );
}

/** A card for each layer: what it holds, and how it is drawn. */
export const layersFeature: Feature = { slots: { cards: LayerCards } };
