import { range } from 'd3-array';
import { type ReactNode, useState } from 'react';
import type { Atlas } from '../../../../atlas/atlas';
import { SPACES, type Space } from '../../../../atlas/statistics';
import { LinkButton } from '../../../widgets/buttons';
import { NumberInput, Select } from '../../../widgets/fields';
import { useDocumentIfAny } from '../../../widgets/use-document';
import { makeAtlas, measureNeighbours, recluster } from './actions';
import { exportCoordinates, exportMap } from './atlas-export';
import { onOpenSlide } from './slides';
import { showOnlySlide, useAtlas } from './store';

const CLUSTER_COUNTS = [2, 3, 4, 5, 6, 8, 10];

interface MoreControlsProps {
  atlas: Atlas;
  onSavePicture(): void;
}

export function MoreControls({ atlas, onSavePicture }: MoreControlsProps): ReactNode {
  const { onlySlide, columns } = useAtlas();
  const [space, setSpace] = useState<Space>('map');
  const [count, setCount] = useState(20);
  const { map, slides } = atlas;
  const isNewSlide =
    useDocumentIfAny() !== undefined && onOpenSlide(atlas, range(atlas.boxes.length)).length === 0;
  return (
    <details>
      <summary>Clusters, neighbours and files</summary>
      <div className="pair">
        <Select
          label="Clusters"
          value={columns.get('cluster')?.names?.length}
          options={CLUSTER_COUNTS.map((each) => [each, String(each)])}
          onChange={(clusters = 2) => recluster(atlas, clusters)}
        />
        <Select
          label="Show"
          value={onlySlide}
          options={[[null, 'All slides'], ...slides.map((name, at) => [at, name] as const)]}
          onChange={showOnlySlide}
        />
        <NumberInput
          label="Neighbours"
          value={count}
          min={1}
          max={200}
          isWhole
          onChange={setCount}
        />
        <div className="row">
          <Select
            label="Space"
            hideLabel
            value={space}
            options={SPACES.map((each) => [each, `in ${each}`, each !== 'map' && !atlas.features])}
            onChange={setSpace}
          />
          <button type="button" onClick={() => measureNeighbours(atlas, space, count)}>
            Measure
          </button>
        </div>
      </div>
      <div className="row actions">
        <LinkButton onClick={onSavePicture}>Save picture</LinkButton>
        <LinkButton onClick={() => exportCoordinates(atlas, '.csv')}>CSV</LinkButton>
        <LinkButton onClick={() => exportCoordinates(atlas, '.parquet')}>Parquet</LinkButton>
        {map && <LinkButton onClick={() => exportMap(map)}>Save the map</LinkButton>}
        {map && isNewSlide && (
          <LinkButton onClick={() => makeAtlas(map.source, map)}>Place this slide on it</LinkButton>
        )}
      </div>
    </details>
  );
}
