import { Play } from 'lucide-react';
import type { ReactNode } from 'react';
import { isExplainable, titleOf } from '../../nn/model';
import { showDialog } from '../dialogs/store';
import { listModelsFor, pickUsualModel, useModels } from '../models/store';
import { useTask } from '../runs/task';
import { Select } from '../widgets/select';
import { startQueue } from './queue';
import { StepCard } from './step-card';
import { updateSettings, useCohort } from './store';

export function QueueCard(): ReactNode {
  const models = useModels((state) => state.models);
  const { settings, members } = useCohort();
  const { task } = useTask();
  const model =
    models.find(({ card }) => card.name === settings.model) ??
    pickUsualModel(listModelsFor(models, 'Heatmap'));
  const canRun = task === null && members.length > 0;
  return (
    <StepCard title="Run a model">
      <Select
        label="Model"
        value={model.card.name}
        options={models.map(({ card }) => [card.name, titleOf(card), task !== null])}
        onChange={(name) => updateSettings({ model: name, isQueued: false })}
      />
      <button type="button" disabled={!canRun} onClick={() => startQueue(model)}>
        <Play size={16} /> Run on all slides
      </button>
      <div className="row actions">
        <button
          type="button"
          className="link"
          onClick={() => showDialog({ name: 'model', card: model.card })}
        >
          About this model
        </button>
        {canRun && isExplainable(model) && (
          <button
            type="button"
            className="link"
            onClick={() => showDialog({ name: 'shap', model, of: 'cohort' })}
          >
            Explain its attention
          </button>
        )}
      </div>
    </StepCard>
  );
}
