import { Download, Printer } from 'lucide-react';
import { type ReactNode, useCallback, useMemo, useRef } from 'react';
import { version } from '../../../../package.json';
import { findListing } from '../../../analyses/registry';
import { stemOf } from '../../../objects/formats/extensions';
import { findRegions, type Layer, type ReportTexts } from '../../../storage/work';
import type { Label } from '../../../viewer/labels';
import { listLabels, listMarks, type NumberedMark } from '../../document/marks';
import { listAnnotatedLayers } from '../../document/measurements';
import type { SlideDocument } from '../../document/slide-document';
import { download } from '../../page/browser-files';
import { formatCount } from '../../page/format';
import { whileBusy } from '../../page/notices';
import { Facts } from '../../widgets/facts';
import { Checkbox } from '../../widgets/fields';
import { BlobImage } from '../../widgets/images';
import { Modal } from '../../widgets/modal';
import { OutOfDateNote } from '../../widgets/out-of-date-note';
import { useDocument } from '../../widgets/use-document';
import { useLoaded } from '../../widgets/use-loaded';
import type { Chapter } from '../feature';
import { features, Slot } from '../registry';
import { drawFigure } from './figure';
import { describeMethod } from './method';
import { printReport, writeReportFile } from './report-file';
import { labelMark, ReportMarks } from './report-marks';
import './case-report.css';

function findLatest(layers: Layer[], { analysis, prefers }: Chapter): Layer | undefined {
  const alike = layers.filter(
    ({ run }) => run?.isComplete && findListing(run.card).id === analysis.id,
  );
  const preferred = alike.filter(({ run }) => run && prefers?.(run));
  const own = preferred.length > 0 ? preferred : alike;
  return own.findLast(({ style }) => style.visible) ?? own.at(-1);
}

/** A layer that came in a project has that file's name in brackets. */
const rename = (layer: Layer | undefined, hidesName?: boolean): Layer | undefined =>
  layer && hidesName ? { ...layer, name: layer.name.replace(/ \(.*\)$/, '') } : layer;

function Conclusion({
  texts,
  onChange,
}: {
  texts: ReportTexts;
  onChange(change: ReportTexts): void;
}): ReactNode {
  const { diagnosis = '', notes = '' } = texts;
  return (
    <>
      <div className="stack unprinted">
        {(['diagnosis', 'notes'] as const).map((key) => (
          <label key={key} className="field">
            <span>{key === 'notes' ? 'Notes' : 'Diagnosis'}</span>
            <textarea
              rows={1}
              value={texts[key] ?? ''}
              onChange={({ target }) => onChange({ [key]: target.value })}
            />
          </label>
        ))}
      </div>
      {diagnosis && (
        <section className="printed">
          <h3>Diagnosis</h3>
          <p className="written">{diagnosis}</p>
        </section>
      )}
      {notes && (
        <section className="printed">
          <h3>Notes</h3>
          <p className="written">{notes}</p>
        </section>
      )}
    </>
  );
}

/** With the marks by their numbers, and the regions by their names. */
function drawOverviews(
  doc: SlideDocument,
  pictured: Layer | undefined,
  marks: NumberedMark[],
): Promise<Blob[]> {
  const annotated = listAnnotatedLayers(doc);
  const regions = pictured && findRegions(pictured, doc.layers);
  const layers = [...new Set([pictured ?? [], regions ?? [], annotated].flat())];
  const numbered = new Set(marks.map(({ layer, object }) => layer.id + object.id));
  const labels = [
    ...marks.map((mark) => labelMark(doc, mark)),
    ...listLabels(doc, annotated).filter(({ id }) => !numbered.has(id)),
  ];
  const { width, height } = doc.slide.info;
  // A slide that is not wide leaves room to show its tissue bare as well.
  const hasBare = pictured !== undefined && width < 1.2 * height;
  const options = {
    scope: 'slide',
    withSlide: true,
    withName: false,
    sidePx: hasBare ? 1100 : 1500,
  } as const;
  const draw = (shown: Layer[], own: Label[]): Promise<Blob> =>
    drawFigure(doc, shown, options, own, hasBare ? 520 : 750);
  return Promise.all([...(hasBare ? [draw([], [])] : []), draw(layers, labels)]);
}

/** About the open slide, from its marks and the latest finished result of each kind. */
export default function CaseReport(): ReactNode {
  const doc = useDocument();
  const {
    slide,
    layers,
    record: { report: texts = {} },
  } = doc;
  const article = useRef<HTMLElement>(null);
  const chapters = useMemo(
    () =>
      features.flatMap(({ chapter }) =>
        chapter ? { ...chapter, layer: rename(findLatest(layers, chapter), texts.hidesName) } : [],
      ),
    [layers, texts.hidesName],
  );
  const marks = useMemo(() => listMarks(doc), [doc, layers]);
  const made = chapters.flatMap(({ layer }) => layer ?? []);
  const [pictured] = made;
  const overviews = useLoaded(
    useCallback(() => drawOverviews(doc, pictured, marks), [doc, pictured, marks]),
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
  const title = texts.hidesName ? 'Case report' : slide.info.name;
  const write = (change: ReportTexts): void =>
    doc.updateRecord({ report: { ...texts, ...change } });
  const saveFile = (): Promise<void> =>
    whileBusy('Saving the report', async () => {
      if (article.current)
        download(
          await writeReportFile(article.current, title),
          texts.hidesName ? 'report.html' : `${stemOf(title)}-report.html`,
        );
    });
  return (
    <Modal title={title}>
      {/* A browser prints the page's title, and names the PDF by it. */}
      <title>{title}</title>
      <article
        ref={article}
        className="case-report"
        aria-label="Case report"
        aria-busy={!overviews}
      >
        <h1 className="printed">{title}</h1>
        <p>
          <span className="badge">Research use only. Not for diagnosis.</span>
        </p>
        <Conclusion texts={texts} onChange={write} />
        <Slot name="origin" hasResults />
        {made.map((layer) => (
          <OutOfDateNote key={layer.id} layer={layer} subject={`${layer.name} was made`} />
        ))}
        <div className="overviews">
          {overviews?.[1] && <BlobImage blob={overviews[0]} />}
          <BlobImage blob={overviews?.at(-1)} />
        </div>
        <ReportMarks marks={marks} />
        {made.length > 0 && (
          <div className="pair">
            <div className="stack">{first}</div>
            <div className="stack">{others}</div>
          </div>
        )}
        <Slot name="report" />
        <div className="prose small">
          <Facts
            rows={[
              [
                'Slide',
                `${formatCount(slide.info.width)} × ${formatCount(slide.info.height)} px · fingerprint ${slide.fingerprint.slice(0, 12)}`,
              ],
              ...made.map((layer) => [layer.name, describeMethod(layer, texts.hidesName)] as const),
              // Swedish dates are year-month-day in every browser. Canadian ones are not.
              ['Made by', `Coverslip ${version}, ${new Date().toLocaleDateString('sv')}`],
            ]}
          />
        </div>
      </article>
      <footer>
        <Checkbox checked={texts.hidesName ?? false} onChange={(hidesName) => write({ hidesName })}>
          Leave out the file's name
        </Checkbox>
        <button type="button" className="push" disabled={!overviews} onClick={saveFile}>
          <Download size={16} /> Save as HTML
        </button>
        <button
          type="button"
          className="primary"
          disabled={!overviews}
          onClick={() => article.current && printReport(article.current)}
        >
          <Printer size={16} /> Print, or save as PDF
        </button>
      </footer>
    </Modal>
  );
}
