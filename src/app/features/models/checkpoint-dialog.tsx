import { type ReactNode, useState } from 'react';
import { isNumericTask } from '../../../mil/estimate';
import { borrow, featureSourceOptions } from '../../../mil/feature-sources';
import { defaultClasses } from '../../../mil/prediction';
import { type HeadOptions, headOptions } from '../../../nn/head-options';
import { assembleModel } from '../../../nn/model';
import { stemOf } from '../../../objects/formats/extensions';
import { listed, unusedName } from '../../../slide/names';
import { parseNumber } from '../../../slide/numbers';
import type { DialogOf } from '../../page/dialog';
import { useModels } from '../../page/library';
import { reportError } from '../../page/notices';
import { EdgeRuleFields } from '../../widgets/edge-rule-fields';
import { Select, TextInput } from '../../widgets/fields';
import { Modal } from '../../widgets/modal';
import { addCheckpoint } from './importing';
import {
  attemptModel,
  classesFrom,
  type PixelAnswers,
  PixelFields,
  pixelNetworkFrom,
} from './input-fields';

const DROPPED = Symbol('the network dropped with the checkpoint');

/** Answers that a card does not hold as they were given, for when the form opens again. */
const kept: { source: string | typeof DROPPED | null; values: PixelAnswers['values'] } = {
  source: null,
  values: 'ImageNet',
};

type OptionTexts = Record<string, string>;

interface OptionFieldsProps {
  texts: OptionTexts;
  onChange(texts: OptionTexts): void;
}

function OptionFields({ texts, onChange }: OptionFieldsProps): ReactNode {
  return Object.entries(texts).map(([name, text]) => {
    const schema = headOptions.shape[name as keyof HeadOptions];
    const set = (value: string): void => onChange({ ...texts, [name]: value });
    const choices =
      schema.type === 'enum'
        ? schema.options
        : schema.type === 'boolean'
          ? ['true', 'false']
          : null;
    if (!choices) return <TextInput key={name} label={name} value={text} onChange={set} />;
    return (
      <Select
        key={name}
        label={name}
        value={text}
        options={choices.map((choice) => [choice, choice])}
        onChange={set}
      />
    );
  });
}

function parseOption([name, text]: [string, string]): [string, unknown] {
  const { type } = headOptions.shape[name as keyof HeadOptions];
  return [
    name,
    type === 'enum' || type === 'string'
      ? text
      : type === 'boolean'
        ? text === 'true'
        : parseNumber(text),
  ];
}

/** Asks only for what the weights cannot tell, and saves the answers as a card. */
export default function CheckpointDialog(form: DialogOf<'checkpoint'>): ReactNode {
  const { checkpoint, encoderFiles, refused, folds = [] } = form;
  const { file, architecture, featureWidth, logitCount, purpose } = checkpoint;
  const before = refused?.card;
  const models = useModels((state) => state.models);

  const names = models.map(({ card }) => card.name);
  const [name, setName] = useState(before?.name ?? unusedName(stemOf(file.name), names));
  const [classText, setClassText] = useState(
    (before?.classes ?? purpose.classes ?? defaultClasses(logitCount)).join(', '),
  );
  const [task, setTask] = useState(before?.task ?? purpose.task ?? 'classification');
  const [source, setSource] = useState<string | typeof DROPPED | null>(
    refused ? kept.source : encoderFiles.length > 0 ? DROPPED : null,
  );
  const [pixels, setPixels] = useState<PixelAnswers>({
    mpp: String(before?.encoder?.mpp ?? ''),
    patchSizePx: String(before?.encoder?.patchSizePx ?? 224),
    values: refused ? kept.values : 'ImageNet',
  });
  const [graph, setGraph] = useState(before?.graph);
  const [options, setOptions] = useState<OptionTexts>(
    Object.fromEntries(
      Object.entries(before?.head.options ?? checkpoint.options).map(([key, value]) => [
        key,
        String(value),
      ]),
    ),
  );

  const { model, problem } = attemptModel(name, () => {
    const borrowed = borrow(source, models, [file]);
    if (borrowed.width && borrowed.width !== featureWidth)
      throw new Error(
        `${file.name} takes ${featureWidth} features, but those cells have ${borrowed.width}.`,
      );
    const checkpoints = [...new Set([file, ...folds])];
    if (new Set(checkpoints.map((each) => each.name)).size < checkpoints.length)
      throw new Error('The checkpoints share a name. Give each fold its own, and drop them again.');
    const card = {
      kind: 'mil',
      name: name.trim(),
      task,
      classes: isNumericTask(task) ? undefined : classesFrom(classText, logitCount),
      head: {
        file: file.name,
        architecture,
        options: Object.fromEntries(Object.entries(options).map(parseOption)),
        folds: folds.length > 0 ? folds.map((fold) => fold.name) : undefined,
      },
      graph,
      ...borrowed.fields,
      ...(source === DROPPED && { encoder: pixelNetworkFrom(encoderFiles[0], pixels) }),
    };
    return assembleModel(card, [...checkpoints, ...borrowed.files, ...encoderFiles]);
  });
  function run(): void {
    Object.assign(kept, { source, values: pixels.values });
    if (model) addCheckpoint(model, form).catch(reportError);
  }

  return (
    <Modal
      title="Add a model"
      submit={{
        label: names.includes(name.trim()) ? `Replace ${name}` : 'Add to my models',
        disabled: !model,
        run,
      }}
    >
      <p>
        {file.name} holds <strong>{architecture}</strong> weights for{' '}
        {featureWidth.toLocaleString('en')} features a patch.
        {folds.length > 0 && ` The ensemble will be of ${listed(folds.map((fold) => fold.name))}.`}
      </p>
      <TextInput label="Name" value={name} onChange={setName} />
      <Select
        label="Predicts"
        value={task}
        onChange={setTask}
        options={[
          ['classification', 'One of its classes'],
          ['multi-label', 'Each class on its own'],
          ['survival', 'Survival'],
          ['regression', 'A value', logitCount > 1],
        ]}
      />
      {!isNumericTask(task) && (
        <TextInput label="Classes" value={classText} onChange={setClassText} />
      )}
      <Select<typeof source>
        label="Encoder"
        value={source}
        onChange={setSource}
        options={[
          [null, 'None: I will drop feature files'],
          ...encoderFiles.slice(0, 1).map(({ name: fileName }) => [DROPPED, fileName] as const),
          ...featureSourceOptions(models),
        ]}
      />
      {source === DROPPED ? (
        <PixelFields answers={pixels} onChange={setPixels} />
      ) : (
        <p className="muted small">
          Features must come from the encoder that the model was trained with. To add one, drop its
          ONNX file together with the checkpoint.
        </p>
      )}
      {/graph|gcn/.test(architecture) && (
        <EdgeRuleFields
          rule={graph?.kind === 'slidegraph' ? undefined : graph}
          radiusUm={25}
          onChange={setGraph}
        />
      )}
      {Object.keys(options).length > 0 && (
        <details open={refused !== undefined}>
          <summary>
            Settings that are not in the weights: as stored, or the library's defaults
          </summary>
          <div className="stack wide-labels">
            <OptionFields texts={options} onChange={setOptions} />
          </div>
        </details>
      )}
      {(problem || refused) && (
        <p className="problem" role="alert">
          {problem || refused?.cause}
        </p>
      )}
    </Modal>
  );
}
