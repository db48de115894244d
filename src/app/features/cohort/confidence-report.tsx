import { Download, X } from 'lucide-react';
import { type ReactNode, useMemo, useState } from 'react';
import {
  type BiscuitReport,
  biscuitMetrics,
  biscuitOfFolds,
  type Grouping,
} from '../../../cohort/biscuit';
import { csvOf } from '../../../objects/formats/csv';
import { findShownReport } from '../../../storage/cohort-store';
import { download } from '../../page/browser-files';
import { formatNumber, formatPercent } from '../../page/format';
import { IconButton } from '../../widgets/buttons';
import { Facts } from '../../widgets/facts';
import { Select } from '../../widgets/fields';
import { Figure, formatScore } from './figures';
import { showPredictions, useCohort } from './store';
import { UncertaintyChart } from './validation-charts';

function exportJudged({ judged, by }: BiscuitReport): void {
  const rows = judged.map(({ name, label, before, after, isHigh }) => [
    name,
    label,
    before.prediction,
    before.uncertainty,
    after?.prediction,
    after?.uncertainty,
    isHigh ? 'high' : 'low',
  ]);
  download(
    csvOf([
      [
        by,
        'y_true',
        'y_pred',
        'uncertainty',
        'y_pred_confident_tiles',
        'uncertainty_confident_tiles',
        'confidence',
      ],
      ...rows,
    ]),
    'confidence.csv',
  );
}

export function ConfidenceReport(): ReactNode {
  const predictions = useCohort((state) => state.predictions);
  const trained = useCohort(({ settings }) => findShownReport(settings));
  const [by, setBy] = useState<Grouping>('slide');
  const report = useMemo(
    () => (predictions ? biscuitOfFolds(predictions.folds, by) : trained?.biscuit),
    [predictions, trained, by],
  );
  if (!report)
    return (
      <p className="muted empty">
        Train with a choice under Confidence, or drop tables of tile predictions with the columns
        y_pred, y_true, uncertainty, slide and patient.
      </p>
    );

  const { before, after } = biscuitMetrics(report);
  const { tileUncertainty, tilePrediction, slideUncertainty, slidePrediction } = report.thresholds;
  const cut = (value: number): string => (value < 1 ? formatNumber(value) : 'keeps all');
  return (
    <>
      <header className="row">
        <div>
          <h2>{predictions?.name ?? trained?.model}</h2>
          <p className="muted">
            BISCUIT sets uncertain predictions aside. Each {report.by} is judged by thresholds that
            it had no part in.
          </p>
        </div>
        <span className="push" />
        {predictions && (
          <Select
            label="Judge each"
            hideLabel
            value={by}
            options={[
              ['slide', 'By slide'],
              ['patient', 'By patient'],
            ]}
            onChange={setBy}
          />
        )}
        <button type="button" onClick={() => exportJudged(report)}>
          <Download size={16} /> CSV
        </button>
        {predictions && (
          <IconButton icon={X} label="Close these tables" onClick={() => showPredictions(null)} />
        )}
      </header>
      <dl className="figures">
        <Figure
          name="Kept"
          value={formatPercent(after.count / before.count)}
          note={`${after.count} of ${before.count}`}
        />
        <Figure
          name="AUROC of those kept"
          value={formatScore(after.auroc)}
          note={`against ${formatScore(before.auroc)} for all`}
        />
        <Figure
          name="Accuracy of those kept"
          value={formatScore(after.accuracy)}
          note={`against ${formatScore(before.accuracy)} for all`}
        />
      </dl>
      <div className="charts wide">
        <UncertaintyChart {...report} />
        <figure className="chart">
          <figcaption>Thresholds for new slides</figcaption>
          <Facts
            rows={[
              ['Tile uncertainty', cut(tileUncertainty)],
              ['Tile prediction', formatNumber(tilePrediction)],
              ['Slide uncertainty', cut(slideUncertainty)],
              ['Slide prediction', formatNumber(slidePrediction)],
            ]}
          />
          <p className="muted small">
            The dashed lines show the last two. They come from all folds together, so a point can
            lie on their other side.
          </p>
        </figure>
      </div>
    </>
  );
}
