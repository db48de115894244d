import { Printer } from 'lucide-react';
import { type ReactNode, useCallback, useMemo } from 'react';
import { version } from '../../../../package.json';
import type { HeatmapRun } from '../../../analyses/heatmap/findings';
import type { NucleiRun } from '../../../analyses/nuclei/findings';
import { titleOfRun } from '../../../analyses/provenance';
import { findListing } from '../../../analyses/registry';
import { OWN_SOURCE } from '../../../mil/attention-sources';
import { counted } from '../../../slide/names';
import { findRegions, type Layer } from '../../../storage/work';
import { DEFAULT_MASK } from '../../../tissue/mask-steps';
import {
  BACKEND_NAMES,
  formatCount,
  formatNumber,
  formatPercent,
  STAIN_NAMES,
} from '../../page/format';
import { Facts } from '../../widgets/facts';
import { BlobImage } from '../../widgets/images';
import { Modal } from '../../widgets/modal';
import { OutOfDateNote } from '../../widgets/out-of-date-note';
import { useDocument } from '../../widgets/use-document';
import { useLoaded } from '../../widgets/use-loaded';
import type { Chapter } from '../feature';
import { features, Slot } from '../registry';
import { drawFigure } from './figure';
import './case-report.css';

/** Fewer for two side by side, so that their legends print large enough to read. */
const OVERVIEW_PX = [1400, 950];
function describeMethod({ run, isEdited }: Layer & { run?: HeatmapRun & NucleiRun }): string {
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
    run.lesson?.encoder &&
      `corrected by ${counted(run.lesson.marks.length, 'mark')}, on the features of ${run.lesson.encoder}`,
    card.source && `revision ${card.source.revision.slice(0, 12)}`,
    run.weights && `weights ${run.weights.slice(0, 12)}`,
  ]
    .filter(Boolean)
    .join(' · ');
}

function findLatest(layers: Layer[], { analysis, prefers }: Chapter): Layer | undefined {
  const alike = layers.filter(
    ({ run }) => run?.isComplete && findListing(run.card).id === analysis.id,
  );
  const preferred = alike.filter(({ run }) => run && prefers?.(run));
  const own = preferred.length > 0 ? preferred : alike;
  return own.findLast(({ style }) => style.visible) ?? own.at(-1);
}

/** One page about the open slide, from the latest finished result of each kind. */
export default function CaseReport(): ReactNode {
  const doc = useDocument();
  const { slide, layers: all } = doc;
  const chapters = useMemo(
    () =>
      features.flatMap(({ chapter }) =>
        chapter ? { ...chapter, layer: findLatest(all, chapter) } : [],
      ),
    [all],
  );
  const made = chapters.flatMap(({ layer }) => layer ?? []);
  const { layer: pictured, showsDrawings } = chapters.find(({ layer }) => layer) ?? {};
  const outlines = showsDrawings
    ? all.find(({ isDrawing }) => isDrawing)
    : pictured && findRegions(pictured, all);
  const { width, height } = slide.info;
  const overviews = useLoaded(
    useCallback(() => {
      const shown = [pictured ?? [], outlines ?? []].flat();
      // A slide that is not wide leaves room to show its tissue bare as well.
      const pictures = shown.length > 0 && width < 1.2 * height ? [[], shown] : [shown];
      return Promise.all(
        pictures.map((layers) =>
          drawFigure(
            doc,
            layers,
            { scope: 'slide', withSlide: true },
            OVERVIEW_PX[pictures.length - 1],
          ),
        ),
      );
    }, [doc, pictured, outlines, width, height]),
  );
  const [first, ...others] = chapters.map(({ layer, Body, missing }) =>
    layer?.run ? (
      <Body key={missing} layer={layer} run={layer.run} />
    ) : (
      <p key={missing} className="muted">
        {missing}
      </p>
    ),
  );
  return (
    <Modal title={slide.info.name}>
      <article className="case-report" aria-label="Case report" aria-busy={!overviews}>
        <p>
          <span className="badge">Research use only. Not for diagnosis.</span>
        </p>
        <Slot name="origin" hasResults />
        {made.map((layer) => (
          <OutOfDateNote key={layer.id} layer={layer} subject={`${layer.name} was made`} />
        ))}
        <div className="overviews">
          {overviews?.[1] && <BlobImage blob={overviews[0]} />}
          <BlobImage blob={overviews?.at(-1)} />
        </div>
        <div className="pair">
          <div className="stack">{first}</div>
          <div className="stack">{others}</div>
        </div>
        <Slot name="report" />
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
