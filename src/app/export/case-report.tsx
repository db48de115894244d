import { findAnalysis } from '../../analyses/registry';
import { counted } from '../../slide/names';
import { ClassifierReport } from '../classifier/classifier-report';
import { SlideOrigin } from '../home/slide-origin';
import { findRegions, useLayers } from '../layers/store';
import { STAIN_NAMES, StainWarning } from '../nuclei/nuclei-report';
import { RegionList, RegionTotals } from '../regions/region-list';
import { OutOfDateNote } from '../runs/run-status';
import './case-report.css';
import { Printer } from 'lucide-react';
import type { ReactNode } from 'react';
import { useCallback, useMemo } from 'react';
import { version } from '../../../package.json';
import { type CountLayer, isCountLayer } from '../../analyses/nuclei/count';
import { titleOfRun } from '../../analyses/provenance';
import { OWN_SOURCE } from '../../mil/attention-sources';
import { query } from '../../objects/query';
import { countByClass } from '../../objects/statistics';
import { countObjects } from '../../objects/table';
import type { Layer } from '../../storage/work';
import { DEFAULT_MASK } from '../../tissue/mask-steps';
import type { SlideClient } from '../../workers/slide-client';
import { formatCount, formatNumber, formatPercent } from '../format';
import { PredictionReport } from '../heatmap/prediction-report';
import { TopPatches } from '../layers/top-patches';
import { PositivityIndex } from '../nuclei/count-figures';
import { useCounts } from '../nuclei/counts';
import { qualityRows } from '../quality/quality-report';
import { BACKEND_NAMES } from '../runs/expert-settings';
import { BlobImage } from '../widgets/blob-image';
import { Facts } from '../widgets/facts';
import { Modal } from '../widgets/modal';
import { useLoaded } from '../widgets/use-loaded';
import { drawFigure } from './figure';

const hasAnswer = ({ run }: Layer): boolean => Boolean(run?.prediction ?? run?.estimate);

/** Fewer for two side by side, so that their legends print large enough to read. */
const OVERVIEW_PX = [1400, 950];
const REGIONS_LISTED = 4;
const SCORES =
  'After the International Ki67 in Breast Cancer Working Group, the global score is the positive share of the tumour cells over all that was analysed, and the hot spot that of the 500 neighbouring ones that stain most.';

function Scores({ layer }: { layer: CountLayer }): ReactNode {
  const counts = useCounts(layer);
  return (
    <>
      <PositivityIndex layer={layer} counts={counts} isInFull />
      <p className="muted small">{SCORES}</p>
    </>
  );
}

function CellCounts({ layer: { table, name, run } }: { layer: Layer }): ReactNode {
  const total = countObjects(table);
  const rows = countByClass(query(table)).map(
    ({ class: own, count }) =>
      [own?.name ?? 'No class', `${formatCount(count)} (${formatPercent(count / total)})`] as const,
  );
  return (
    <section className="stack">
      <h3>
        {name}
        {run?.scope && ', in part of the slide'}
      </h3>
      {run && <StainWarning run={run} />}
      <Facts rows={[...rows, ['All', formatCount(total)]]} />
    </section>
  );
}

function describeMethod({ run, isEdited }: Layer): string {
  if (!run) return '';
  const { card, mpp, settings, backend, scope, source, damaged, features } = run;
  const steps = (settings.maskSteps ?? DEFAULT_MASK).map(({ kind }) => kind).join(' + ');
  return [
    `${titleOfRun(run)} (${card.name})`,
    'head' in card && card.head.architecture,
    source && source !== OWN_SOURCE && source,
    features
      ? `features of ${features.fileName}`
      : settings.mask === 'none'
        ? 'no mask'
        : `mask: ${steps}`,
    mpp && `${formatNumber(mpp)} µm/px`,
    'overlap' in card && `overlap ${formatPercent(settings.overlap ?? card.overlap)}`,
    'minTissueShare' in card &&
      `least tissue ${formatPercent(settings.minTissueShare ?? card.minTissueShare)}`,
    scope ? 'part of the slide' : 'whole slide',
    backend && BACKEND_NAMES[backend],
    settings.isFast && 'fast mode',
    run.stain && `stain assumed: ${STAIN_NAMES[run.stain]}`,
    run.cutoff && !run.tellsTumour && 'recoloured as H&E',
    run.cutoff && `positive above ${run.cutoff.threshold} of DAB`,
    damaged.length > 0 && counted(damaged.length, 'damaged tile'),
    isEdited && 'edited since',
    card.source && `revision ${card.source.revision.slice(0, 12)}`,
    run.weights && `weights ${run.weights.slice(0, 12)}`,
  ]
    .filter(Boolean)
    .join(' · ');
}

/** One page about the open slide, from the latest finished result of each kind. */
export default function CaseReport({ slide }: { slide: SlideClient }): ReactNode {
  const all = useLayers((state) => state.layers);
  const [heatmap, nuclei, quality] = useMemo(() => {
    const finished = all.filter(({ run }) => run?.isComplete);
    const findLatest = (analysis: string): Layer | undefined => {
      const alike = finished.filter(({ run }) => run && findAnalysis(run.card).name === analysis);
      // A search is a heatmap too, but the report is about the prediction.
      const own = alike.some(hasAnswer) ? alike.filter(hasAnswer) : alike;
      return own.findLast(({ style }) => style.visible) ?? own.at(-1);
    };
    return ['Heatmap', 'Nuclei', 'Quality'].map(findLatest);
  }, [all]);
  const Summary = heatmap?.run && 'network' in heatmap.run.card ? ClassifierReport : undefined;
  const regions = heatmap && findRegions(heatmap, all);
  // A count may be of a drawing, such as the hot spot.
  const drawings = heatmap || !nuclei ? undefined : all.find(({ isDrawing }) => isDrawing);
  const { width, height } = slide.info;
  const overviews = useLoaded(
    useCallback(() => {
      const shown = [heatmap ?? nuclei ?? quality ?? [], regions ?? drawings ?? []].flat();
      // A slide that is not wide leaves room to show its tissue bare as well.
      const pictures = shown.length > 0 && width < 1.2 * height ? [[], shown] : [shown];
      return Promise.all(
        pictures.map((layers) =>
          drawFigure(layers, { scope: 'slide', withSlide: true }, OVERVIEW_PX[pictures.length - 1]),
        ),
      );
    }, [heatmap, regions, nuclei, drawings, quality, width, height]),
  );
  const made = [heatmap, nuclei, quality].filter((layer) => layer !== undefined);
  return (
    <Modal title={slide.info.name}>
      <article className="case-report" aria-label="Case report" aria-busy={!overviews}>
        <p>
          <span className="badge">Research use only. Not for diagnosis.</span>
        </p>
        <SlideOrigin slide={slide} hasResults />
        {made.map((layer) => (
          <OutOfDateNote key={layer.id} layer={layer} subject={`${layer.name} was made`} />
        ))}
        <div className="overviews">
          {overviews?.[1] && <BlobImage blob={overviews[0]} />}
          <BlobImage blob={overviews?.at(-1)} />
        </div>
        <div className="pair">
          <div className="stack">
            {heatmap?.run && hasAnswer(heatmap) ? (
              <PredictionReport layer={heatmap} run={heatmap.run} />
            ) : Summary && heatmap?.run ? (
              <Summary layer={heatmap} run={heatmap.run} />
            ) : (
              <p className="muted">No prediction was made.</p>
            )}
            {heatmap && regions && (
              <>
                {regions.outlining && <RegionTotals heatmap={heatmap} regions={regions} />}
                <RegionList regions={regions} most={REGIONS_LISTED} />
              </>
            )}
            {heatmap?.style.colorBy && !regions && (
              <TopPatches table={heatmap.table} measurement={heatmap.style.colorBy} />
            )}
          </div>
          <div className="stack">
            {isCountLayer(nuclei) ? (
              <Scores layer={nuclei} />
            ) : nuclei ? (
              <CellCounts layer={nuclei} />
            ) : (
              <p className="muted">No cells were counted.</p>
            )}
            {quality?.run ? (
              <section className="stack">
                <h3>{quality.name}</h3>
                <Facts rows={qualityRows(quality.run)} />
              </section>
            ) : (
              <p className="muted">Quality was not checked.</p>
            )}
          </div>
        </div>
        <div className="prose small">
          <Facts
            rows={[
              [
                'Slide',
                `${formatCount(width)} × ${formatCount(height)} px · fingerprint ${slide.fingerprint.slice(0, 12)}`,
              ],
              ...made.map((layer) => [layer.name, describeMethod(layer)] as const),
              // Swedish dates are year-month-day in every browser. Canadian ones are not.
              ['Made by', `Coverslip ${version}, ${new Date().toLocaleDateString('sv')}`],
            ]}
          />
        </div>
      </article>
      <footer>
        <button type="button" className="primary" disabled={!overviews} onClick={() => print()}>
          <Printer size={16} /> Print, or save as PDF
        </button>
      </footer>
    </Modal>
  );
}
