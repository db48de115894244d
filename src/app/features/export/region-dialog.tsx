import { type ReactNode, useState } from 'react';
import { boundsOf } from '../../../objects/geometry';
import { type Box, boxOfSize, intersect, snapOutwards } from '../../../slide/box';
import type { PictureExtension } from '../../../slide/codecs/picture-files';
import type { SlideInfo } from '../../../slide/slide';
import { pixelsPer, type RegionUnit, type TileGrid, UNITS_OF_REGION } from '../../../slide/tiles';
import { scopeGeometry } from '../../document/planning';
import type { SlideDocument } from '../../document/slide-document';
import { formatCount, formatNumber } from '../../page/format';
import { Checkbox, NumberInput, Select } from '../../widgets/fields';
import { Modal } from '../../widgets/modal';
import { useDocument } from '../../widgets/use-document';
import { exportRegion, pictureProblem } from './region-pictures';

const FIELDS = [
  ['x', 'Left'],
  ['y', 'Top'],
  ['width', 'Width'],
  ['height', 'Height'],
] as const;
const FIRST_SIDE_PX = 4096;

function firstArea(doc: SlideDocument, slide: SlideInfo): Box {
  const geometry = scopeGeometry(doc, 'selection') ?? scopeGeometry(doc, 'view');
  return snapOutwards(
    (geometry && intersect(boundsOf(geometry), boxOfSize(slide))) ?? boxOfSize(slide),
  );
}

/** Starts with the selection, or else the view. */
export default function RegionDialog(): ReactNode {
  const doc = useDocument();
  const info = { ...doc.slide.info, mpp: doc.mpp };
  const { frame, channels } = doc.display;
  const [area, setArea] = useState(() => firstArea(doc, info));
  const [unit, setUnit] = useState<RegionUnit>('px');
  const [downsample, setDownsample] = useState(
    2 ** Math.ceil(Math.log2(Math.max(area.width, area.height, FIRST_SIDE_PX) / FIRST_SIDE_PX)),
  );
  const [extension, setExtension] = useState<PictureExtension>('.png');
  const [isStored, setIsStored] = useState(false);
  const [withBar, setWithBar] = useState(false);
  const [tile, setTile] = useState<Pick<TileGrid, 'sizePx' | 'overlapPx'>>();
  const problem = pictureProblem(area, downsample, tile);
  const perUnit = pixelsPer(unit, info);
  const grid = { area, scale: { downsample }, sizePx: Infinity, overlapPx: 0, ...tile };
  const run = (): Promise<void> =>
    exportRegion(
      doc,
      grid,
      extension,
      isStored ? { frame, channels, ignoresProfile: true } : undefined,
      withBar,
    );
  return (
    <Modal
      title="Save a region"
      submit={{ label: 'Download', disabled: problem !== undefined, run }}
    >
      <Select
        label="Unit"
        value={unit}
        options={UNITS_OF_REGION.map((name) => [name, name, name.endsWith('m') && !info.mpp])}
        onChange={setUnit}
      />
      <div className="pair" key={unit}>
        {FIELDS.map(([key, label], index) => (
          <NumberInput
            key={key}
            label={label}
            min={index < 2 ? -1e9 : 1e-9}
            max={1e9}
            value={Number((area[key] / perUnit[index % 2]).toPrecision(7))}
            onChange={(value) => setArea({ ...area, [key]: value * perUnit[index % 2] })}
          />
        ))}
      </div>
      <NumberInput
        label="Shrink by"
        min={0.1}
        max={1e4}
        value={downsample}
        onChange={setDownsample}
      />
      <Select
        label="Format"
        value={extension}
        options={[
          ['.png', 'PNG'],
          ['.jpg', 'JPEG'],
          ['.tif', 'TIFF'],
        ]}
        onChange={setExtension}
      />
      <Select
        label="Colours"
        value={isStored}
        options={[
          [false, 'As shown'],
          [true, 'As stored'],
        ]}
        onChange={setIsStored}
      />
      {!tile && (
        <Checkbox checked={withBar} onChange={setWithBar}>
          With a scale bar
        </Checkbox>
      )}
      <Checkbox
        checked={tile !== undefined}
        onChange={(isTiled) => setTile(isTiled ? { sizePx: 512, overlapPx: 0 } : undefined)}
      >
        As tiles, in a zip
      </Checkbox>
      {tile && (
        <div className="pair">
          <NumberInput
            label="Tile, px"
            min={8}
            max={8192}
            isWhole
            value={tile.sizePx}
            onChange={(sizePx) => setTile({ ...tile, sizePx })}
          />
          <NumberInput
            label="Overlap, px"
            min={0}
            max={8192}
            isWhole
            value={tile.overlapPx}
            onChange={(overlapPx) => setTile({ ...tile, overlapPx })}
          />
        </div>
      )}
      <p className={problem ? 'problem' : 'muted'}>
        {problem ??
          `${formatCount(area.width / downsample)} × ${formatCount(area.height / downsample)} px${info.mpp ? ` at ${formatNumber(info.mpp * downsample)} µm/px` : ''}`}
      </p>
    </Modal>
  );
}
