import { type ReactNode, useState } from 'react';
import { defaultClasses } from '../../mil/attention';
import { assembleModel, type Model, titleOf } from '../../nn/model';
import { type Encoder, type HeadOptions, headOptions } from '../../nn/model-card';
import { stemOf } from '../../objects/formats/extensions';
import { messageOf } from '../../slide/file-error';
import { unusedName } from '../format';
import { addCheckpoint, isBundledName } from '../state/models';
import { reportError } from '../state/notices';
import { type Dialog, useApp } from '../state/store';
import { Modal } from '../widgets/modal';
import { Select } from '../widgets/select';
import { parseNumber, TextInput } from '../widgets/text-input';

const NORMALISATIONS = {
  ImageNet: { mean: [0.485, 0.456, 0.406], std: [0.229, 0.224, 0.225] },
  '−1 to 1': { mean: [0.5, 0.5, 0.5], std: [0.5, 0.5, 0.5] },
  '0 to 1': { mean: [0, 0, 0], std: [1, 1, 1] },
};
const DROPPED = Symbol('the network dropped with the checkpoint');

type OptionTexts = Record<string, string>;

function OptionFields({
  texts,
  onChange,
}: {
  texts: OptionTexts;
  onChange(texts: OptionTexts): void;
}): ReactNode {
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
  return [name, type === 'enum' ? text : type === 'boolean' ? text === 'true' : parseNumber(text)];
}

const encoderOf = ({ card }: Model): Encoder | undefined =>
  card.kind === 'mil' ? card.encoder : undefined;

/** Asks only for what the weights cannot tell, and saves the answers as a card. */
export function CheckpointDialog({
  form,
}: {
  form: Extract<Dialog, { name: 'checkpoint' }>;
}): ReactNode {
  const { checkpoint, encoderFiles, refused } = form;
  const { file, architecture, featureWidth, logitCount } = checkpoint;
  const before = refused?.card;
  const models = useApp((state) => state.models);
  const withEncoder = models.filter(encoderOf);
  const names = models.map(({ card }) => card.name);
  const [name, setName] = useState(before?.name ?? unusedName(stemOf(file.name), names));
  const [classText, setClassText] = useState(
    (before?.classes ?? defaultClasses(logitCount)).join(', '),
  );
  const [source, setSource] = useState<string | typeof DROPPED | null>(
    encoderFiles.length > 0 ? DROPPED : null,
  );
  const [scale, setScale] = useState({
    mpp: String(before?.encoder?.mpp ?? ''),
    patchSizePx: String(before?.encoder?.patchSizePx ?? 224),
  });
  const [normalisation, setNormalisation] = useState<keyof typeof NORMALISATIONS>('ImageNet');
  const [options, setOptions] = useState<OptionTexts>(
    Object.fromEntries(
      Object.entries(before?.head.options ?? checkpoint.options).map(([key, value]) => [
        key,
        String(value),
      ]),
    ),
  );

  function assemble(): Model {
    const classes = classText.split(',').map((text) => text.trim());
    const classCount = Math.max(logitCount, 2);
    if (new Set(classes).size !== classCount || classes.length !== classCount)
      throw new Error(`Name ${classCount} classes, with commas between.`);
    if (isBundledName(name.trim())) throw new Error('A bundled model has this name.');
    if (source === DROPPED && !scale.mpp)
      throw new Error('Enter the pixel size that the model was trained at.');
    const lender = withEncoder.find(({ card }) => card.name === source);
    const dropped =
      source === DROPPED
        ? {
            file: encoderFiles[0].name,
            mpp: parseNumber(scale.mpp),
            patchSizePx: parseNumber(scale.patchSizePx),
            ...NORMALISATIONS[normalisation],
          }
        : undefined;
    const head = {
      file: file.name,
      architecture,
      options: Object.fromEntries(Object.entries(options).map(parseOption)),
    };
    const card = {
      kind: 'mil',
      name: name.trim(),
      classes,
      head,
      encoder: lender ? encoderOf(lender) : dropped,
    };
    return assembleModel(card, [file, ...(lender ? Object.values(lender.files) : encoderFiles)]);
  }
  let [model, problem]: [Model | null, string] = [null, ''];
  try {
    model = assemble();
  } catch (error) {
    problem = messageOf(error);
  }
  const run = (): void => void (model && addCheckpoint(model, form).catch(reportError));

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
      </p>
      <TextInput label="Name" value={name} onChange={setName} />
      <TextInput label="Classes" value={classText} onChange={setClassText} />
      <Select<typeof source>
        label="Encoder"
        value={source}
        onChange={setSource}
        options={[
          [null, 'None: I will drop feature files'],
          ...encoderFiles.slice(0, 1).map(({ name: fileName }) => [DROPPED, fileName] as const),
          ...withEncoder.map(({ card }) => [card.name, `That of ${titleOf(card)}`] as const),
        ]}
      />
      {source === DROPPED ? (
        <>
          <TextInput
            label="µm per pixel"
            value={scale.mpp}
            onChange={(mpp) => setScale({ ...scale, mpp })}
          />
          <TextInput
            label="Patch size, px"
            value={scale.patchSizePx}
            onChange={(patchSizePx) => setScale({ ...scale, patchSizePx })}
          />
          <Select
            label="Input values"
            value={normalisation}
            onChange={setNormalisation}
            options={(Object.keys(NORMALISATIONS) as (typeof normalisation)[]).map((key) => [
              key,
              key,
            ])}
          />
        </>
      ) : (
        <p className="muted small">
          Features must come from the encoder that the model was trained with. To add one, drop its
          ONNX file together with the checkpoint.
        </p>
      )}
      {Object.keys(options).length > 0 && (
        <details open={refused !== undefined}>
          <summary>Settings that are not in the weights, at the library's defaults</summary>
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
