import { Download } from 'lucide-react';
import { type ReactNode, useMemo } from 'react';
import type { HeatmapLayer } from '../../../analyses/heatmap/findings';
import { nuclei } from '../../../analyses/nuclei/nuclei';
import { isProbability } from '../../../mil/attention';
import { findingOfCard } from '../../../nn/model';
import { query } from '../../../objects/query';
import { rangeOf } from '../../../objects/statistics';
import { findRegions, type Layer, type Outlining } from '../../../storage/work';
import { exportLayers } from '../../document/exporting';
import { removeLayer } from '../../document/history';
import { discardEdits, renewRegions } from '../../document/regions';
import { startAnalysis } from '../../document/runs';
import { select } from '../../document/selection';
import type { SlideDocument } from '../../document/slide-document';
import { stepToNextRegion } from '../../document/stepping';
import { formatMeasurement } from '../../page/format';
import { getChosenModel } from '../../page/library';
import { reportError } from '../../page/notices';
import { LinkButton } from '../../widgets/buttons';
import { Slider } from '../../widgets/fields';
import { useDocument } from '../../widgets/use-document';
import { RegionList, RegionTotals } from './region-list';
import './regions.css';

const FOR_QUPATH = {
  extension: '.geojson',
  onlyShown: false,
  withEdges: false,
  inParts: false,
} as const;

interface Props {
  heatmap: Layer;
  regions: Layer;
}

function Threshold({ heatmap, regions, outlining }: Props & { outlining: Outlining }): ReactNode {
  const doc = useDocument();
  const { measurement, threshold, growth } = outlining;
  const [min, max] = useMemo(
    () => (isProbability(measurement) ? [0.05, 0.99] : rangeOf(heatmap.table, measurement, 0)),
    [heatmap.table, measurement],
  );
  const usual = heatmap.run && findingOfCard(heatmap.run.card)?.threshold;
  const move = (to: number): void => void renewRegions(doc, heatmap.id, to).catch(reportError);
  if (regions.isEdited)
    return (
      <p className="muted small">
        <LinkButton onClick={() => discardEdits(doc, heatmap, regions).catch(reportError)}>
          Outline again{' '}
        </LinkButton>
        , without your edits, names and comments
      </p>
    );
  return (
    <>
      <Slider
        label="Outline above"
        min={min}
        max={max}
        step={isProbability(measurement) ? 0.01 : (max - min) / 100}
        value={threshold}
        text={formatMeasurement(measurement, threshold)}
        onChange={move}
      />
      {growth && (
        <p className="muted small">
          Each takes in its surroundings down to{' '}
          {formatMeasurement(measurement, growth * threshold)}.
        </p>
      )}
      {usual !== undefined && usual !== threshold && (
        <p className="muted small">
          The model was tested at {formatMeasurement(measurement, usual)}.{' '}
          <LinkButton onClick={() => move(usual)}>Go back to that</LinkButton>
        </p>
      )}
    </>
  );
}

async function countCellsIn(doc: SlideDocument, regions: Layer): Promise<void> {
  await select(doc, regions, query(regions.table));
  await startAnalysis(doc, getChosenModel(nuclei), 'selection');
}

/** A heatmap's regions, in that heatmap's card. */
export function RegionsReport({ layer: heatmap }: { layer: HeatmapLayer }): ReactNode {
  const doc = useDocument();
  const regions = findRegions(heatmap, doc.layers);
  if (!regions) return null;
  const { outlining, table } = regions;
  const isOwn = heatmap.run?.regionCount !== undefined;
  return (
    <section className="stack" aria-label="Regions">
      {outlining && (
        <RegionTotals
          heatmap={heatmap}
          regions={regions}
          withThreshold={Boolean(regions.isEdited)}
        />
      )}{' '}
      <RegionList regions={regions} />
      {table.length > 0 && (
        <div className="pair">
          <button
            type="button"
            aria-keyshortcuts="N"
            onClick={() => stepToNextRegion(doc, regions.id)}
          >
            Next region <kbd>N</kbd>
          </button>
          <button type="button" onClick={() => exportLayers(doc, [regions], FOR_QUPATH)}>
            <Download size={16} /> For QuPath
          </button>
        </div>
      )}
      {outlining && !heatmap.run?.lesson && (
        <Threshold heatmap={heatmap} regions={regions} outlining={outlining} />
      )}
      <div className="row actions">
        {outlining && table.length > 0 && (
          <LinkButton onClick={() => countCellsIn(doc, regions).catch(reportError)}>
            Count cells in the regions
          </LinkButton>
        )}
        {!isOwn && (
          <LinkButton onClick={() => removeLayer(doc, regions)}>Remove the regions</LinkButton>
        )}
      </div>
    </section>
  );
}
