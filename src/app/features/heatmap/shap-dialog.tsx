import { proxy } from 'comlink';
import { Download } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { featureNamesOf } from '../../../mil/feature-sources';
import {
  EXPLAINERS,
  type ShapResult,
  type ShapSettings,
} from '../../../mil/shap/explain-attention';
import { titleOf } from '../../../nn/model';
import { rowsOf } from '../../../nn/network';
import { csvOf } from '../../../objects/formats/csv';
import { messageOf } from '../../../slide/file-error';
import { counted } from '../../../slide/names';
import { inLearner } from '../../../workers/tasks';
import { download } from '../../page/browser-files';
import { type DialogOf, showDialog } from '../../page/dialog';
import { formatCount } from '../../page/format';
import { getModels } from '../../page/library';
import type { ReportProgress } from '../../page/notices';
import { Select } from '../../widgets/fields';
import { Modal } from '../../widgets/modal';
import { TaskProgress } from '../../widgets/task-progress';
import { SHAP_PLOTS, ShapChart } from './shap-charts';

function exportValues(
  { heads, features, origins }: ShapResult,
  names: string[],
  model: string,
): void {
  const inputs = rowsOf(features);
  const rows = heads.flatMap(({ name, values }) =>
    rowsOf(values).map((row, at) => [
      origins[at].slide,
      origins[at].row,
      origins[at].attention,
      name,
      ...row,
      ...inputs[at],
    ]),
  );
  download(
    csvOf([
      ['slide', 'instance', 'attention', 'head', ...names.map((name) => `shap ${name}`), ...names],
      ...rows,
    ]),
    `${model}-shap.csv`,
  );
}

export default function ShapDialog({ model, row, loadBags }: DialogOf<'shap'>): ReactNode {
  const [settings, setSettings] = useState<ShapSettings>({ explainer: 'gradient', sampled: 500 });
  const [progress, setProgress] = useState<{ activity: string; share?: number; problem?: string }>({
    activity: 'Explaining',
  });
  const [result, setResult] = useState<ShapResult>();
  const [head, setHead] = useState(0);
  const [plot, setPlot] = useState<(typeof SHAP_PLOTS)[number]>('Bar');

  useEffect(() => {
    const task = new AbortController();
    const { signal } = task;
    const report: ReportProgress = (activity, share) =>
      signal.aborted || setProgress({ activity, share });
    setResult(undefined);
    report('Explaining');
    loadBags(signal, report)
      .then((bags) =>
        inLearner(
          (api) =>
            api.shap(
              { model, bags, settings, row },
              proxy((share: number) => report('Explaining', share)),
            ),
          signal,
        ),
      )
      .then(
        setResult,
        (error) => signal.aborted || setProgress({ activity: '', problem: messageOf(error) }),
      );
    return () => task.abort();
  }, [loadBags, model, settings, row]);

  const names = featureNamesOf(model.card, getModels(), result?.features.dims[1] ?? 0);
  return (
    <Modal title={`Attention of ${titleOf(model.card)}, by SHAP`}>
      <div className="pair">
        <Select
          label="Explainer"
          value={result?.explainer ?? settings.explainer}
          options={EXPLAINERS.map((name) => [name, name])}
          onChange={(explainer) => setSettings({ ...settings, explainer })}
        />
        {row === undefined && (
          <Select
            label="Instances"
            value={settings.sampled}
            options={[100, 500, 2000, 10_000].map((count) => [
              count,
              `up to ${formatCount(count)}`,
            ])}
            onChange={(sampled) => setSettings({ ...settings, sampled })}
          />
        )}
        {result && result.heads.length > 1 && (
          <Select
            label="Head"
            value={head}
            options={result.heads.map(({ name }, at) => [at, name])}
            onChange={setHead}
          />
        )}
        {result && row === undefined && (
          <Select
            label="Plot"
            value={plot}
            options={SHAP_PLOTS.map((name) => [name, name])}
            onChange={setPlot}
          />
        )}
      </div>
      {progress.problem && (
        <p className="problem" role="alert">
          {progress.problem}
        </p>
      )}
      {!result && !progress.problem && (
        <TaskProgress {...progress} cancel={() => showDialog(null)} />
      )}
      {result && (
        <>
          <ShapChart result={result} head={head} names={names} plot={plot} />
          <footer className="row">
            <p className="muted small">
              {row === undefined &&
                `${counted(result.origins.length, 'instance')}, as many from each fifth of the attention. `}
              {result.explainer !== settings.explainer &&
                'In this model neighbours count too, which only the kernel explainer can follow.'}
            </p>
            <button
              type="button"
              className="push"
              onClick={() => exportValues(result, names, model.card.name)}
            >
              <Download size={16} /> CSV
            </button>
          </footer>
        </>
      )}
    </Modal>
  );
}
