import type { LucideIcon } from 'lucide-react';
import { Info } from 'lucide-react';
import type { ReactNode } from 'react';
import { findAnalysis } from '../../analyses/registry';
import { isBagCard, titleOf } from '../../nn/model';
import { showDialog } from '../dialogs/store';
import { useLayers } from '../layers/store';
import { ModelSelect } from '../models/model-select';
import { selectModel, useModels } from '../models/store';
import { useSession } from '../session/store';
import { IconButton } from '../widgets/icon-button';
import { startAnalysis } from './actions';
import { useJobs } from './jobs';
import { ScopeSelect, useScope } from './scope-select';

/** `name` is that of an analysis. */
export function AnalysisButton({
  name,
  icon: Icon,
}: {
  name: string;
  icon: LucideIcon;
}): ReactNode {
  const model = useModels((state) => selectModel(state, name));
  const layers = useLayers((state) => state.layers);
  const isRunning = useJobs(({ jobs }) =>
    layers.some(({ id, run }) => jobs[id] && run && findAnalysis(run.card).name === name),
  );
  const info = useSession(({ slide }) => slide?.info);
  const takesBag = isBagCard(model.card);
  const usesFeatures = useSession(({ features }) => takesBag && features !== null);
  const lacksPixels = !takesBag && info?.format === 'features';
  const withSlices = takesBag && (info?.frames?.z ?? 1) > 1;
  const [scope, setScope] = useScope(
    withSlices && info?.modality === 'radiology' ? 'slices' : 'slide',
  );
  return (
    <div className="analysis">
      <button
        type="button"
        className="primary"
        disabled={isRunning || lacksPixels}
        onClick={() => startAnalysis(model, scope)}
      >
        <Icon size={20} />
        {name}
      </button>
      <div className="model">
        <ModelSelect analysis={name} />
        <IconButton
          icon={Info}
          label={`About ${titleOf(model.card)}`}
          onClick={() => showDialog({ name: 'model', card: model.card })}
        />
      </div>
      {!usesFeatures && !lacksPixels && (
        <ScopeSelect
          label={`${name} scope`}
          withSlices={withSlices}
          value={scope}
          onChange={setScope}
        />
      )}
    </div>
  );
}
