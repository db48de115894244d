import { Play } from 'lucide-react';
import type { ReactNode } from 'react';
import { heatmap } from '../../../analyses/heatmap/heatmap';
import { USUAL_MARKER } from '../../../analyses/nuclei/count';
import { findAnalysis } from '../../../analyses/registry';
import { isBundledCard } from '../../../nn/bundled-models';
import { immunostainOf, isExplainable, isTaught, titleOf } from '../../../nn/model';
import type { ModelCard } from '../../../nn/model-card';
import { THRESHOLD_RANGE } from '../../../nuclei/positivity';
import { showDialog } from '../../page/dialog';
import { useHabits } from '../../page/habits';
import { listModelsFor, pickUsualModel, useModels } from '../../page/library';
import { LinkButton } from '../../widgets/buttons';
import { NumberInput, Select, TextInput } from '../../widgets/fields';
import { extractCohortBags } from './bags';
import { startQueue } from './queue';
import { StepCard } from './step-card';
import { updateSettings, useCohort } from './store';
import { useTask } from './task';

/** They take effect with the next run, which counts no slide again for them. */
function StudySettings(): ReactNode {
  const { threshold, marker = USUAL_MARKER } = useCohort(({ settings }) => settings);
  const kept = useHabits((habits) => habits.threshold);
  return (
    <>
      <TextInput
        label="Marker"
        value={marker}
        onChange={(text) => updateSettings({ marker: text })}
      />
      <NumberInput
        label="One threshold"
        value={threshold}
        {...THRESHOLD_RANGE}
        onChange={(value) => updateSettings({ threshold: value })}
        onClear={() => updateSettings({ threshold: undefined })}
      />
      <p className="muted small">
        Of DAB, for all slides. Left empty,{' '}
        {kept ? `a new count has the kept ${kept}` : 'each has its own'}.
      </p>
    </>
  );
}

const nameChoice = (card: ModelCard): string =>
  isBundledCard(card) && immunostainOf(card)
    ? `Count cells: ${USUAL_MARKER} or ${titleOf(card)}`
    : titleOf(card);

export function QueueCard({ isFirst }: { isFirst?: boolean }): ReactNode {
  const models = useModels((state) => state.models);
  const { settings, members } = useCohort();
  const { task } = useTask();
  const model =
    models.find(({ card }) => card.name === settings.model) ??
    pickUsualModel(listModelsFor(models, heatmap));
  const canRun = task === null && members.length > 0;
  return (
    <StepCard title="Run a model">
      <Select
        label="Model"
        value={model.card.name}
        options={models.map(({ card }) => [card.name, nameChoice(card), task !== null])}
        onChange={(name) => updateSettings({ model: name, isQueued: false })}
      />
      {findAnalysis(model.card).takesStain && !isTaught(model.card) && <StudySettings />}
      <button
        type="button"
        className={isFirst ? 'primary' : undefined}
        disabled={!canRun}
        onClick={() => startQueue(model)}
      >
        <Play size={16} /> Run on all slides
      </button>
      <div className="row actions">
        <LinkButton onClick={() => showDialog({ name: 'model', card: model.card })}>
          About this model
        </LinkButton>
        {canRun && isExplainable(model) && (
          <LinkButton
            onClick={() =>
              showDialog({
                name: 'shap',
                model,
                loadBags: (...task) => extractCohortBags(model, ...task),
              })
            }
          >
            Explain its attention
          </LinkButton>
        )}
      </div>
    </StepCard>
  );
}
