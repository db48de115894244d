import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { heatmap } from '../../../analyses/heatmap/heatmap';
import { tissue } from '../../../analyses/tissue/tissue';
import { pixelNetworkOf, titleOf } from '../../../nn/model';
import { classesOf, columnNames, holdsOnly, type ObjectTable } from '../../../objects/table';
import { DEFAULT_MASK, type LayerStep, type MaskStep } from '../../../tissue/mask-steps';
import {
  addMaskStep,
  getMaskSteps,
  importMask,
  makeLayerStep,
  setMaskSteps,
} from '../../document/mask';
import { startAnalysis } from '../../document/runs';
import { chooseFiles } from '../../page/browser-files';
import { useChosenModel } from '../../page/library';
import { whileBusy } from '../../page/notices';
import { IconButton, LinkButton } from '../../widgets/buttons';
import { Checkbox, NumberInput, Select } from '../../widgets/fields';
import { useDocument } from '../../widgets/use-document';
import { exportMask, exportPatches, previewPatches } from './patches';

const STEP_NAMES = {
  tissue: 'Tissue, without ink',
  marked: 'Tissue and ink',
  otsu: "Otsu's threshold",
  blur: 'In focus (Gaussian)',
  pen: 'Not under pen',
};
const PLAIN_STEPS: Exclude<MaskStep, LayerStep>[] = [
  { kind: 'tissue' },
  { kind: 'marked' },
  { kind: 'otsu' },
  { kind: 'blur', sigma: 3, threshold: 0.02 },
  { kind: 'pen' },
];

interface LayerStepFieldsProps {
  step: LayerStep;
  table: ObjectTable;
  onChange(step: MaskStep): void;
}

function LayerStepFields({ step, table, onChange }: LayerStepFieldsProps): ReactNode {
  const names = classesOf(table).map(({ name }) => name);
  const { above, classes = [...names, ''] } = step;
  return (
    <>
      <Select
        label="Analyse"
        value={step.keeps}
        options={[
          ['inside', 'Only inside'],
          ['outside', 'Only outside'],
        ]}
        onChange={(keeps) => onChange({ ...step, keeps })}
      />
      {above && (
        <>
          <Select
            label="Patches with"
            value={above.measurement}
            options={columnNames(table, 'measurements').map((name) => [name, name])}
            onChange={(measurement) => onChange({ ...step, above: { ...above, measurement } })}
          />
          <NumberInput
            label="above"
            value={above.threshold}
            min={0}
            max={1}
            onChange={(threshold) => onChange({ ...step, above: { ...above, threshold } })}
          />
        </>
      )}
      {!above &&
        names.length > 1 &&
        names.map((name) => (
          <Checkbox
            key={name}
            checked={classes.includes(name)}
            onChange={(isOn) =>
              onChange({
                ...step,
                classes: isOn ? [...classes, name] : classes.filter((other) => other !== name),
              })
            }
          >
            {name}
          </Checkbox>
        ))}
    </>
  );
}

interface StepRowProps {
  step: MaskStep;
  onChange(...steps: MaskStep[]): void;
}

function StepRow({ step, onChange }: StepRowProps): ReactNode {
  const doc = useDocument();
  const layer = step.kind === 'layer' ? doc.findLayer(step.layerId) : undefined;
  const name =
    step.kind === 'layer' ? (layer?.name ?? 'A layer that is gone') : STEP_NAMES[step.kind];
  return (
    <li className="stack mask-step">
      <div className="row">
        <span className="clipped">{name}</span>
        <span className="push" />
        <IconButton icon={X} label={`Remove the step ${name}`} onClick={() => onChange()} />
      </div>
      {step.kind === 'blur' && (
        <>
          <NumberInput
            label="Sigma, px"
            value={step.sigma}
            min={0.5}
            max={20}
            onChange={(sigma) => onChange({ ...step, sigma })}
          />
          <NumberInput
            label="Threshold"
            value={step.threshold}
            min={0}
            max={1}
            onChange={(threshold) => onChange({ ...step, threshold })}
          />
        </>
      )}
      {step.kind === 'layer' && layer && (
        <LayerStepFields step={step} table={layer.table} onChange={onChange} />
      )}
    </li>
  );
}

export function MaskCard(): ReactNode {
  const doc = useDocument();
  const steps = getMaskSteps(doc);
  const layers = doc.layers.filter(
    ({ graphOf, table }) => !graphOf && !holdsOnly(table, 'detection'),
  );
  const segmenter = useChosenModel(tissue);
  const model = useChosenModel(heatmap);
  const hasRegion = doc.region !== null;
  const hasPatches = pixelNetworkOf(model.card) !== undefined;
  const load = async (): Promise<void> => {
    for (const file of await chooseFiles('files'))
      await whileBusy(`Opening ${file.name}`, () => importMask(doc, file));
  };
  if (!doc.slide.inspector) return null;
  return (
    <details className="expert">
      <summary>
        Tissue mask and patches {steps !== DEFAULT_MASK && <span className="badge">Changed</span>}
      </summary>
      <div className="stack">
        <p className="muted small">Models look only where every step allows.</p>
        <ul className="stack">
          {[...steps.entries()].map(([at, step]) => (
            <StepRow
              key={`${at} ${step.kind}`}
              step={step}
              onChange={(...changed) => setMaskSteps(doc, steps.toSpliced(at, 1, ...changed))}
            />
          ))}
        </ul>
        <Select
          label="Add a step"
          hideLabel
          value={-1}
          options={[
            [-1, 'Add a step…', true],
            ...[
              ...PLAIN_STEPS.map(({ kind }) => STEP_NAMES[kind]),
              ...layers.map(({ name }) => `The layer ${name}`),
            ].map((name, at) => [at, name] as const),
          ]}
          onChange={(at) =>
            addMaskStep(doc, PLAIN_STEPS[at] ?? makeLayerStep(layers[at - PLAIN_STEPS.length]))
          }
        />
        <div className="pair">
          <button
            type="button"
            onClick={() => startAnalysis(doc, segmenter, hasRegion ? 'selection' : 'slide')}
          >
            Outline the tissue
          </button>
          <button
            type="button"
            disabled={!hasPatches}
            title={`Those of ${titleOf(model.card)}`}
            onClick={() => previewPatches(doc, model)}
          >
            Preview patches
          </button>
        </div>
        <div className="row actions">
          <LinkButton onClick={load}>Load a mask</LinkButton>
          <LinkButton onClick={() => exportMask(doc, segmenter, '.png')}>Save as PNG</LinkButton>
          <LinkButton onClick={() => exportMask(doc, segmenter, '.npy')}>Save as .npy</LinkButton>
          <LinkButton disabled={!hasPatches} onClick={() => exportPatches(doc, model)}>
            Save the patches as a zip
          </LinkButton>
        </div>
      </div>
    </details>
  );
}
