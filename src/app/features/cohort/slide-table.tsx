import { Download, FolderOpen, X } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { ENOUGH_CELLS } from '../../../analyses/nuclei/count';
import {
  estimateIn,
  listSummaryColumns,
  listWarnings,
  predictionIn,
} from '../../../analyses/study/result-table';
import { OWN_SOURCE } from '../../../mil/attention-sources';
import { nameEstimate } from '../../../mil/estimate';
import { topClassOf } from '../../../mil/prediction';
import { describeCondition } from '../../../nn/model';
import { counted } from '../../../slide/names';
import { findReport, type Member } from '../../../storage/cohort-store';
import { chooseFiles } from '../../page/browser-files';
import { formatCount, formatIndex, formatNumber, formatPercent } from '../../page/format';
import { useModels } from '../../page/library';
import { reportError } from '../../page/notices';
import { IconButton, LinkButton } from '../../widgets/buttons';
import { Cautions } from '../../widgets/cautions';
import { Select } from '../../widgets/fields';
import { BlobImage } from '../../widgets/images';
import { openFiles } from '../open-files';
import { openMember } from './members';
import { exportOverlays, exportPredictions, listRows, refreshResults } from './results';
import { useMatching, Warnings } from './step-card';
import { removeMember, useCohort } from './store';
import { StudyReport } from './study-report';

/** More rows come as they are asked for. */
const PAGE = 200;

/** Those of a summary's columns that are shown. The CSV has all. */
const FIGURES: Record<string, string> = {
  positive: 'Positive',
  total: 'Total',
  corrected: 'Corrected',
  threshold: 'Threshold',
  stain: 'Stain',
  area_mm2: 'Area, mm²',
  usable_percent: 'Usable, %',
};

interface ResultCellsProps {
  figures: string[];
  member: Member;
  model: string;
  source: string;
}

function ResultCells({ member, model, source, figures }: ResultCellsProps): ReactNode {
  const isRunning = useCohort(({ running }) => running === member.name);
  const isQueued = useCohort(({ settings }) => settings.isQueued);
  const hasFile = useCohort(({ files }) => files.has(member.name));
  const result = member.results.get(model);
  const prediction = predictionIn(result, source);
  const estimate = estimateIn(result, source);
  const [name, probability] = prediction ? topClassOf(prediction) : [];
  const problem = member.problem ?? result?.problem;
  const { index, marker, total } = result?.summary?.values ?? {};
  const warnings = listWarnings(result);
  const status = result
    ? warnings.length > 0
      ? 'Done, with a warning'
      : 'Done'
    : isRunning
      ? 'Running…'
      : !hasFile
        ? 'Needs its file'
        : !member.fingerprint
          ? 'Not read yet'
          : isQueued
            ? 'Waiting'
            : 'Ready';
  return (
    <>
      <td>
        {result?.headline}
        {typeof index === 'number' && (
          <>
            <strong>{formatIndex(index / 100)}</strong> {marker}{' '}
            {Number(total) < ENOUGH_CELLS && (
              <span className="muted small">under {ENOUGH_CELLS} cells</span>
            )}
          </>
        )}
        {name !== undefined && !result?.headline && (
          <>
            {name} <span className="muted">{formatPercent(probability ?? 0)}</span>{' '}
          </>
        )}
        {estimate && `${nameEstimate(estimate)} ${formatNumber(estimate.value)} `}
        {!prediction &&
          !estimate &&
          typeof index !== 'number' &&
          result?.objects !== undefined &&
          counted(result.objects, 'object')}
        {source === OWN_SOURCE && result?.confidence?.isHigh === false && (
          <span className="badge">Low confidence</span>
        )}{' '}
        {(result?.novelty ?? 0) > 1 && <span className="badge">Unlike the training data</span>}
      </td>
      {figures.map((name) => (
        <td key={name} className="figure">
          {result?.summary?.values[name]}
        </td>
      ))}
      <td className={problem ? 'problem' : 'muted'}>
        {problem?.replace(`${member.name}: `, '') ?? status}
        <Cautions texts={warnings} />
      </td>
    </>
  );
}

export function SlideTable(): ReactNode {
  const members = useCohort((state) => state.members);
  const settings = useCohort((state) => state.settings);
  const { model = '', isQueued, mpp, table, columns } = settings;
  const hasMembers = members.length > 0;
  useEffect(
    () => void refreshResults().catch(reportError),
    [hasMembers, model, mpp, table, columns],
  );
  const matching = useMatching();
  const rows = listRows({ members, settings }, matching);
  const missing = useCohort(({ files }) => members.filter(({ name }) => !files.has(name)).length);
  const labels = new Map(matching?.labelled.map((entry) => [entry.name, entry]));
  // A slide that only counts as its own patient has that in brackets.
  const findPatient = ({ name }: { name: string }): string | undefined =>
    labels.get(name)?.patient.replace(/^\(.*\)$/, '');
  const card = useModels(({ models }) => models.find(({ card }) => card.name === model)?.card);
  const condition = card && describeCondition(card);
  const hasLabels = [...labels.values()].some(({ label }) => label);
  const hasPatients = members.some(findPatient);
  const [source, setSource] = useState(OWN_SOURCE);
  const [shown, setShown] = useState(PAGE);
  const results = members.flatMap((member) => member.results.get(model) ?? []);
  const figures = listSummaryColumns(results).filter((name) => name in FIGURES);
  const sources =
    results
      .find((result) => result.sources)
      ?.sources?.filter(({ prediction, estimate }) => prediction ?? estimate) ?? [];

  if (members.length === 0)
    return (
      <section className="drop-zone">
        <FolderOpen size={40} strokeWidth={1.25} />
        <h2>Drop a folder of slides here</h2>
        <p>
          Feature files do too. With a CSV or Excel table of labels, you can train a model of your
          own.
        </p>
        <div className="buttons">
          <button
            type="button"
            className="primary"
            onClick={() => chooseFiles('folder').then(openFiles)}
          >
            Open folder
          </button>
        </div>
      </section>
    );
  return (
    <>
      {missing > 0 && (
        <Warnings
          texts={[
            `Drop the folder again to ${isQueued ? 'go on with' : 'open'} ${missing} of these files: a page may not read them unasked. Results and features are kept.`,
          ]}
        />
      )}
      <Warnings texts={[...new Set(results.flatMap(({ caution }) => caution ?? []))]} />
      {results.length > 0 && (
        <div className="row">
          {sources.length > 1 && (
            <Select
              label="Prediction of"
              value={source}
              options={sources.map(({ name }) => [
                name,
                name === OWN_SOURCE ? 'final model' : name,
              ])}
              onChange={setSource}
            />
          )}
          {findReport(settings, model) && (
            <span className="muted small">
              It was trained on these slides. Its honest scores are under Validation.
            </span>
          )}
          <button type="button" className="push" onClick={exportOverlays}>
            <Download size={16} /> Save all overlays
          </button>
          <button type="button" onClick={() => exportPredictions(source)}>
            <Download size={16} /> Export predictions
          </button>
        </div>
      )}
      <StudyReport
        rows={rows.map((row) => ({ ...row, patient: findPatient(row) || undefined }))}
        model={model}
      />
      <table className="listing">
        <thead>
          <tr>
            <th>Slide</th>
            {hasPatients && <th>Patient</th>}
            {hasLabels && <th>Label</th>}
            <th>Result{condition && `, if ${condition}`}</th>
            {figures.map((name) => (
              <th key={name}>{FIGURES[name]}</th>
            ))}
            <th>Status</th>
            <td />
          </tr>
        </thead>
        <tbody>
          {members.slice(0, shown).map((member) => (
            <tr key={member.name}>
              <th>
                <LinkButton className="member" onClick={() => openMember(member.name)}>
                  {member.kind === 'slide' && <BlobImage blob={member.thumbnail} />}
                  {member.name}
                </LinkButton>
              </th>
              {hasPatients && <td className="muted">{findPatient(member)}</td>}
              {hasLabels && <td>{labels.get(member.name)?.label}</td>}
              <ResultCells member={member} model={model} source={source} figures={figures} />
              <td>
                <IconButton
                  icon={X}
                  label={`Remove ${member.name}`}
                  onClick={() => removeMember(member.name)}
                />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {members.length > shown && (
        <button type="button" onClick={() => setShown(shown + 5 * PAGE)}>
          Show more of the {formatCount(members.length)}
        </button>
      )}
    </>
  );
}
