import { Flame, Info, Shapes } from 'lucide-react';
import type { ReactNode } from 'react';
import { titleOf } from '../../nn/model';
import { startAnalysis } from '../state/analysis';
import { buttonKindOf, KIND_NAMES } from '../state/layer-defaults';
import { chooseModel, selectModel } from '../state/models';
import { showDialog, useApp } from '../state/store';
import { IconButton } from '../widgets/icon-button';
import { Select } from '../widgets/select';
import { ScopeSelect, useScope } from './scope-select';

const ICONS = { mil: Flame, nuclei: Shapes };

export function AnalysisButton({ kind }: { kind: keyof typeof ICONS }): ReactNode {
  const models = useApp((state) => state.models).filter(({ card }) => buttonKindOf(card) === kind);
  const isRunning = useApp(({ layers, jobs }) =>
    layers.some(({ id, run }) => jobs[id] && run && buttonKindOf(run.card) === kind),
  );

  const choose = (name: string): void => chooseModel(kind, name);
  const usesFeatures = useApp(({ features }) => kind === 'mil' && features !== null);
  const lacksPixels = useApp(({ slide }) => kind === 'nuclei' && slide?.info.format === 'features');
  const info = useApp(({ slide }) => slide?.info);
  const withSlices = kind === 'mil' && (info?.frames?.z ?? 1) > 1;
  const [scope, setScope] = useScope(
    withSlices && info?.modality === 'radiology' ? 'slices' : 'slide',
  );
  const model = useApp((state) => selectModel(state, kind));
  const [Icon, name] = [ICONS[kind], KIND_NAMES[kind]];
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
        <Select
          label={`${name} model`}
          hideLabel
          value={model.card.name}
          options={models.map(({ card }) => [card.name, titleOf(card)])}
          onChange={choose}
        />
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
