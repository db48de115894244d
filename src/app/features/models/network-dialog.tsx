import { type ReactNode, useState } from 'react';
import grandqc from '../../../../models/grandqc.json';
import { borrow, featureSourceOptions } from '../../../mil/feature-sources';
import { defaultClasses } from '../../../mil/prediction';
import { assembleModel } from '../../../nn/model';
import type { BagCard, ClassifierCard, Encoder } from '../../../nn/model-card';
import type { Port } from '../../../nn/runtime';
import { stemOf } from '../../../objects/formats/extensions';
import { unusedName } from '../../../slide/names';
import type { NetworkSummary } from '../../../workers/inspect';
import { importModel, useModels } from '../../page/library';
import { reportError } from '../../page/notices';
import { Checkbox, Select, TextInput } from '../../widgets/fields';
import { Modal } from '../../widgets/modal';
import {
  attemptModel,
  classesFrom,
  type PixelAnswers,
  PixelFields,
  pixelNetworkFrom,
} from './input-fields';

type Role = BagCard['kind'] | 'quality' | 'grandqc';

/** A last axis this short is more likely classes than features. */
const MOST_CLASSES = 32;

const fixedSize = (size: number | string | undefined): number | undefined =>
  typeof size === 'number' ? size : undefined;

/** Asks what an ONNX file is for, and saves the answers as a card. */
export default function NetworkDialog({ network }: { network: NetworkSummary }): ReactNode {
  const {
    file,
    sideFile,
    inputs: [input],
    outputs,
  } = network;
  const takesPixels = input.shape.length === 4;
  const layout = input.shape[3] === 3 ? 'nhwc' : 'nchw';
  const width = fixedSize(outputs[0].shape.at(-1));
  const mayClassify = outputs[0].shape.length <= 2 && (width ?? Infinity) <= MOST_CLASSES;
  const models = useModels((state) => state.models);
  const names = models.map(({ card }) => card.name);
  const [role, setRole] = useState<Role>(
    takesPixels ? (mayClassify ? 'classifier' : 'encoder') : 'mil',
  );
  const [name, setName] = useState(unusedName(stemOf(file.name), names));
  const [classText, setClassText] = useState(
    defaultClasses(mayClassify && takesPixels ? (width ?? 1) : 1).join(', '),
  );
  const [pixels, setPixels] = useState<PixelAnswers>({
    mpp: '',
    patchSizePx: String(fixedSize(input.shape[2]) ?? 224),
    values: 'ImageNet',
  });
  const [chosen, setChosen] = useState([outputs[0].name]);
  const [pooling, setPooling] = useState<Encoder['pooling']>('first');
  const [returns, setReturns] = useState<ClassifierCard['returns']>('logits');
  const [source, setSource] = useState<string | null>(null);

  const { model, problem } = attemptModel(name, () => {
    const borrowed = borrow(source, models, [file]);
    const seeing = (): object => ({ ...pixelNetworkFrom(file, pixels), layout });
    const fields = {
      mil: () => ({
        head: { file: file.name },
        classes: classesFrom(classText, undefined),
        ...borrowed.fields,
      }),
      classifier: () => ({ network: seeing(), returns, classes: classesFrom(classText, width) }),
      quality() {
        const classes = classesFrom(
          classText,
          fixedSize(outputs[0].shape[layout === 'nchw' ? 1 : 3]),
        );
        return {
          network: seeing(),
          returns,
          classes: classes.map((each) => ({ name: each })),
          usable: [classes[0]],
          background: classes.filter((each) => /^(background|glass)$/i.test(each)),
        };
      },
      grandqc: () => ({
        ...grandqc,
        name: name.trim(),
        network: { ...grandqc.network, file: file.name },
      }),
      encoder: () => ({ encoder: { ...seeing(), outputs: chosen, pooling } }),
    };
    const beside = [file, sideFile ?? [], borrowed.files].flat();
    return assembleModel({ kind: role, name: name.trim(), ...fields[role]() }, beside);
  });
  const shapeOf = ({ shape }: Port): string =>
    shape.map((size) => fixedSize(size) ?? 'n').join(' × ');
  const run = (): void => void (model && importModel(model, file.name).catch(reportError));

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
        {file.name} takes {shapeOf(input)}, and returns {outputs.map(shapeOf).join(' and ')}.
      </p>
      <TextInput label="Name" value={name} onChange={setName} />
      <Select<Role>
        label="Use it as"
        value={role}
        options={[
          ['encoder', 'A patch encoder', !takesPixels],
          ['classifier', 'A patch classifier', !takesPixels],
          ['mil', 'A MIL head', takesPixels],
          [
            'quality',
            'A segmentation; its first class is usable tissue',
            outputs[0].shape.length !== 4,
          ],
          ['grandqc', "GrandQC's 7× model", outputs[0].shape.length !== 4],
        ]}
        onChange={setRole}
      />
      {role !== 'encoder' && role !== 'grandqc' && (
        <TextInput label="Classes" value={classText} onChange={setClassText} />
      )}
      {takesPixels ? (
        role !== 'grandqc' && <PixelFields answers={pixels} onChange={setPixels} />
      ) : (
        <Select
          label="Encoder"
          value={source}
          options={[[null, 'None: I will drop feature files'], ...featureSourceOptions(models)]}
          onChange={setSource}
        />
      )}
      {(role === 'classifier' || role === 'quality') && (
        <Select
          label="It returns"
          value={returns}
          options={[
            ['logits', 'Logits'],
            ['probabilities', 'Probabilities'],
          ]}
          onChange={setReturns}
        />
      )}
      {role === 'encoder' && outputs.length > 1 && (
        <fieldset>
          <legend>Outputs to join</legend>
          {outputs.map((output) => (
            <Checkbox
              key={output.name}
              checked={chosen.includes(output.name)}
              onChange={(isOn) =>
                setChosen(
                  outputs.flatMap((other) =>
                    (other === output ? isOn : chosen.includes(other.name)) ? other.name : [],
                  ),
                )
              }
            >
              {output.name} <span className="muted">{shapeOf(output)}</span>
            </Checkbox>
          ))}
        </fieldset>
      )}
      {role === 'encoder' && outputs.some(({ shape }) => shape.length === 3) && (
        <Select
          label="Tokens"
          value={pooling}
          options={[
            ['first', 'Take the first'],
            ['mean', 'Take their mean'],
          ]}
          onChange={setPooling}
        />
      )}
      {takesPixels && (
        <p className="muted small">
          A network that outlines nuclei needs its card: drop the two together.
        </p>
      )}
      {problem && (
        <p className="problem" role="alert">
          {problem}
        </p>
      )}
    </Modal>
  );
}
