import { GraduationCap } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { checkCohort } from '../../../cohort/checks';
import { countPatients } from '../../../cohort/folds';
import {
  DEFAULT_TRAINING,
  TRAINING_RANGES,
  type TrainingSettings,
} from '../../../cohort/training/settings';
import { ARCHITECTURE_NAMES } from '../../../mil/architectures/list';
import { messageOf } from '../../../slide/file-error';
import { unusedName } from '../../../slide/names';
import { useModels } from '../../page/library';
import { Checkbox, NumberInput, Select, TextInput } from '../../widgets/fields';
import { StepCard, useMatching } from './step-card';
import { useCohort } from './store';
import { useTask } from './task';
import { startTraining } from './training';
import { useSourceChoice } from './use-source-choice';

type Numeric = {
  [Key in keyof TrainingSettings]-?: TrainingSettings[Key] extends number ? Key : never;
}[keyof TrainingSettings];

const NUMBERS: [key: Numeric, label: string][] = [
  ['epochs', 'Epochs'],
  ['learningRate', 'Learning rate'],
  ['weightDecay', 'Weight decay'],
  ['dropout', 'Dropout'],
  ['maxInstances', 'Instances a step'],
  ['seed', 'Seed'],
];

export function TrainingCard(): ReactNode {
  const models = useModels((state) => state.models);
  const isBusy = useTask(({ task }) => task !== null);
  const { table, columns } = useCohort((state) => state.settings);
  const [settings, setSettings] = useState(
    useCohort.getState().settings.report?.settings ?? DEFAULT_TRAINING,
  );
  const [source, sourceSelect] = useSourceChoice(
    useCohort(({ members }) => members.some(({ kind }) => kind === 'slide')),
  );
  const [typed, setTyped] = useState({ name: '', organ: '' });
  const matching = useMatching();
  if (!matching || !table) return null;

  const change = (part: Partial<TrainingSettings>): void => setSettings({ ...settings, ...part });
  const number = (key: Numeric, label: string): ReactNode => (
    <NumberInput
      key={key}
      label={label}
      value={settings[key]}
      {...TRAINING_RANGES[key]}
      onChange={(value) => change({ [key]: value })}
    />
  );
  const target = table.content.columns[columns?.label ?? -1] ?? 'label';
  const name = unusedName(
    typed.name.trim() || `${target} ${settings.architecture}`,
    models.map(({ card }) => card.name),
  );
  const known = matching.labelled.filter(({ label }) => label);
  const canJoin = countPatients(known) < known.length;
  const canGroup = !matching.split && new Set(known.map(({ site }) => site)).size > 1;
  const canDoubt = !matching.task && !matching.split;
  const chosen = {
    ...settings,
    positive: undefined,
    isPerPatient: (canJoin && settings.isPerPatient) || undefined,
    isBySite: (canGroup && settings.isBySite) || undefined,
    biscuit: canDoubt ? settings.biscuit : undefined,
  };
  let problem = '';
  let classes = [] as string[];
  try {
    classes = checkCohort(matching, chosen);
  } catch (error) {
    problem = `${table.name}: ${messageOf(error)}`;
  }
  const positive =
    classes.length === 2
      ? (classes.find((each) => each === settings.positive) ?? classes[1])
      : undefined;
  const about = { name, organ: typed.organ.trim() || undefined };
  return (
    <StepCard title="Train a model">
      {sourceSelect}
      <Select
        label="Architecture"
        value={settings.architecture}
        options={ARCHITECTURE_NAMES.map((each) => [each, each])}
        onChange={(architecture) => change({ architecture })}
      />
      {!matching.split && number('folds', 'Folds')}
      {canGroup && (
        <Checkbox
          checked={Boolean(settings.isBySite)}
          onChange={(isBySite) => change({ isBySite })}
        >
          Keep each site in one fold
        </Checkbox>
      )}
      {canJoin && (
        <Checkbox
          checked={Boolean(settings.isPerPatient)}
          onChange={(isPerPatient) => change({ isPerPatient })}
        >
          One bag for each patient
        </Checkbox>
      )}
      {positive && (
        <Select
          label="Positive class"
          value={positive}
          options={classes.map((each) => [each, each])}
          onChange={(each) => change({ positive: each })}
        />
      )}
      {canDoubt && (
        <Select
          label="Confidence"
          value={settings.biscuit}
          options={[
            [undefined, 'No thresholds'],
            ['slide', 'By slide, 4× the time'],
            ['patient', 'By patient, 4× the time'],
          ]}
          onChange={(biscuit) => change({ biscuit })}
        />
      )}
      <details>
        <summary>More settings</summary>
        <div className="stack">
          <TextInput
            label="Model name"
            value={typed.name}
            onChange={(text) => setTyped({ ...typed, name: text })}
          />
          <TextInput
            label="Organ"
            value={typed.organ}
            onChange={(organ) => setTyped({ ...typed, organ })}
          />
          {NUMBERS.map(([key, label]) => number(key, label))}
          <Select
            label="Hidden width"
            value={settings.hidden}
            options={[32, 64, 128, 256, 512].map((width) => [width, String(width)])}
            onChange={(hidden) => change({ hidden })}
          />
          <Select
            label="Stop early"
            value={settings.earlyStopping}
            options={[
              ['auto', 'From 100 slides up'],
              ['always', 'Always'],
              ['never', 'Never'],
            ]}
            onChange={(earlyStopping) => change({ earlyStopping })}
          />
          {!matching.task && (
            <Checkbox
              checked={settings.isBalanced}
              onChange={(isBalanced) => change({ isBalanced })}
            >
              Each class weighs the same
            </Checkbox>
          )}
        </div>
      </details>
      {problem && (
        <p className="problem" role="alert">
          {problem}
        </p>
      )}
      <button
        type="button"
        className="primary"
        disabled={isBusy || problem !== ''}
        onClick={() => startTraining({ settings: { ...chosen, positive }, source, about })}
      >
        <GraduationCap size={16} /> Train
      </button>
    </StepCard>
  );
}
