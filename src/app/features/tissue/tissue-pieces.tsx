import { type ReactNode, useMemo } from 'react';
import { boundsAt, geometryAt } from '../../../objects/chunk';
import { areaOf } from '../../../objects/geometry';
import { allRows } from '../../../objects/table';
import { grow, snapOutwards } from '../../../slide/box';
import type { Layer } from '../../../storage/work';
import { select } from '../../document/selection';
import { formatArea } from '../../page/format';
import { LinkButton } from '../../widgets/buttons';
import { useDocument } from '../../widgets/use-document';

const MOST_LISTED = 200;

export function TissuePieces({ layer }: { layer: Layer }): ReactNode {
  const doc = useDocument();
  const { table } = layer;
  const { mpp } = doc;
  const pieces = useMemo(
    () =>
      table
        .flatMap((chunk) =>
          allRows(chunk).map((row) => ({
            chunk,
            row,
            box: snapOutwards(boundsAt(chunk, row)),
            area: areaOf(geometryAt(chunk, row)),
          })),
        )
        .sort((a, b) => b.area - a.area)
        .slice(0, MOST_LISTED),
    [table],
  );
  function visit({ chunk, row, box }: (typeof pieces)[number]): void {
    select(doc, layer, new Map([[chunk, [row]]]));
    doc.viewer?.flyTo(grow(box, box.width / 10));
  }
  return (
    <>
      <p className="muted small">
        Click a piece to visit it. Heatmap and Nuclei then run on that alone.
      </p>
      <ul className="pieces">
        {pieces.map((piece, at) => (
          <li key={`${piece.box.x},${piece.box.y},${piece.area}`} className="row">
            <LinkButton onClick={() => visit(piece)}>Piece {at + 1}</LinkButton>
            {mpp && formatArea(piece.area * mpp ** 2)}
            <span className="push muted small">
              {piece.box.x}, {piece.box.y} · {piece.box.width} × {piece.box.height}
            </span>
          </li>
        ))}
      </ul>
    </>
  );
}
