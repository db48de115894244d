import { range, shuffler } from 'd3-array';
import { randomLcg } from 'd3-random';
import { Hand, Lasso, LayoutGrid, PaintBucket } from 'lucide-react';
import { type ReactNode, useEffect, useMemo, useState } from 'react';
import type { Atlas, AtlasColumn } from '../../../../atlas/atlas';
import { MOSAIC_CHOICES, type MosaicSettings, mosaicOf } from '../../../../atlas/mosaic';
import { locate } from '../../../../objects/predicates';
import { centreOf } from '../../../../slide/box';
import { parseColor } from '../../../../viewer/color-maps';
import { formatCount } from '../../../page/format';
import { IconButton, LinkButton } from '../../../widgets/buttons';
import { NumberInput, Select } from '../../../widgets/fields';
import { Key, SERIES_COLORS } from '../../../widgets/key';
import { TaskProgress } from '../../../widgets/task-progress';
import { useDocumentIfAny } from '../../../widgets/use-document';
import { useTask } from '../task';
import { paintSlide } from './actions';
import { exportMosaic, exportPlot } from './atlas-export';
import { AtlasForm } from './atlas-form';
import { MapCanvas } from './map-canvas';
import { chooseColouring } from './map-drawing';
import { MoreControls } from './more-controls';
import { PatchPictures } from './patch-pictures';
import { findSlideFile, onOpenSlide } from './slides';
import { closeAtlas, colorAtlasBy, markPoints, useAtlas } from './store';
import './atlas.css';

const CHOICE_NAMES: Record<MosaicSettings['choice'], string> = {
  nearest: 'Nearest the middle',
  first: 'The first',
  centroid: 'The most typical',
};

function AtlasMap({ atlas }: { atlas: Atlas }): ReactNode {
  const { columns, colorBy, onlySlide } = useAtlas();
  const doc = useDocumentIfAny();
  const region = doc?.region;
  const [isLasso, setIsLasso] = useState(true);
  const [mosaicSettings, setMosaic] = useState<MosaicSettings>();
  const column = columns.get(colorBy) as AtlasColumn;
  const colouring = useMemo(() => chooseColouring(column), [column]);
  // Shuffled, so that no slide or class lies on top of all others.
  const points = useMemo(
    () =>
      shuffler(randomLcg(0))(
        range(atlas.boxes.length).filter(
          (point) => onlySlide === null || atlas.slideOf[point] === onlySlide,
        ),
      ),
    [atlas, onlySlide],
  );
  const mosaic = useMemo(
    () =>
      mosaicSettings &&
      mosaicOf(
        atlas,
        points.toSorted((a, b) => a - b),
        mosaicSettings,
      ),
    [atlas, points, mosaicSettings],
  );
  const pictures = useMemo(() => new PatchPictures(atlas), [atlas]);
  useEffect(() => () => pictures.close(), [pictures]);
  useEffect(() => {
    if (region)
      markPoints(
        onOpenSlide(atlas, points).filter(
          (point) => locate(centreOf(atlas.boxes[point]), region) !== 'outside',
        ),
      );
  }, [region, atlas, points]);

  const across = Math.min(Math.max(10 * Math.round(Math.sqrt(points.length) / 10), 10), 40);
  return (
    <>
      <div className="row">
        <Select
          label="Colour the map by"
          hideLabel
          value={colorBy}
          options={[...columns.keys()].map((name) => [name, `By ${name}`])}
          onChange={colorAtlasBy}
        />
        <IconButton
          icon={Lasso}
          label="Lasso"
          isPressed={isLasso}
          onClick={() => setIsLasso(true)}
        />
        <IconButton
          icon={Hand}
          label={atlas.coordinates.dims[1] === 3 ? 'Turn the map' : 'Move the map'}
          isPressed={!isLasso}
          onClick={() => setIsLasso(false)}
        />
        <IconButton
          icon={LayoutGrid}
          label="Mosaic"
          isPressed={mosaic !== undefined}
          onClick={() => setMosaic(mosaic ? undefined : { across, choice: 'nearest' })}
        />
        {doc && (
          <IconButton
            icon={PaintBucket}
            label="Paint the slide in these colours"
            disabled={onOpenSlide(atlas, points).length === 0}
            onClick={() => paintSlide(doc, atlas, colorBy, column, SERIES_COLORS.map(parseColor))}
          />
        )}
        <LinkButton className="push" onClick={closeAtlas}>
          New map
        </LinkButton>
      </div>
      {mosaicSettings && (
        <div className="pair">
          <NumberInput
            label="Cells across"
            value={mosaicSettings.across}
            min={2}
            max={200}
            isWhole
            onChange={(count) => setMosaic({ ...mosaicSettings, across: count })}
          />
          <Select
            label="Patch"
            value={mosaicSettings.choice}
            options={MOSAIC_CHOICES.map((name) => [name, CHOICE_NAMES[name]])}
            onChange={(choice) => setMosaic({ ...mosaicSettings, choice })}
          />
        </div>
      )}
      {mosaic && !atlas.slides.some((_, at) => findSlideFile(atlas, at)) && (
        <p className="caution">
          The mosaic needs the slides themselves. Drop them, or their folder.
        </p>
      )}
      <MapCanvas {...{ atlas, points, colouring, mosaic, pictures }} isLasso={isLasso && !mosaic} />
      <Key entries={colouring.key} />
      {atlas.sampledFrom && (
        <p className="muted small">
          These are {formatCount(atlas.boxes.length)} of {formatCount(atlas.sampledFrom)}, so what
          they paint on a slide has gaps.
        </p>
      )}
      <MoreControls
        atlas={atlas}
        onSavePicture={() =>
          mosaic ? exportMosaic(atlas, mosaic) : exportPlot(atlas, points, colouring, colorBy)
        }
      />
    </>
  );
}

export function AtlasView(): ReactNode {
  const atlas = useAtlas((state) => state.atlas);
  const task = useTask((state) => state.task);
  const isBesideSlide = useDocumentIfAny() !== undefined;
  return (
    <section className="atlas" aria-label="Atlas">
      {atlas ? <AtlasMap atlas={atlas} /> : <AtlasForm />}
      {task && isBesideSlide && <TaskProgress {...task} />}
    </section>
  );
}
