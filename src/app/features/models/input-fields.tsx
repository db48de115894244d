import type { ReactNode } from 'react';
import { isBundledName } from '../../../nn/bundled-models';
import type { Model } from '../../../nn/model';
import { messageOf } from '../../../slide/file-error';
import type { FileRef } from '../../../slide/file-ref';
import { parseNumber } from '../../../slide/numbers';
import { Select, TextInput } from '../../widgets/fields';

const INPUT_VALUES = {
  ImageNet: { mean: [0.485, 0.456, 0.406], std: [0.229, 0.224, 0.225] },
  '−1 to 1': { mean: [0.5, 0.5, 0.5], std: [0.5, 0.5, 0.5] },
  '0 to 1': { mean: [0, 0, 0], std: [1, 1, 1] },
};

/** What a network's file cannot tell of the pixels that it takes, as typed. */
export interface PixelAnswers {
  mpp: string;
  patchSizePx: string;
  values: keyof typeof INPUT_VALUES;
}

export function pixelNetworkFrom(
  file: FileRef,
  { mpp, patchSizePx, values }: PixelAnswers,
): object {
  if (!mpp) throw new Error('Enter the pixel size that the model was trained at.');
  return {
    file: file.name,
    mpp: parseNumber(mpp),
    patchSizePx: parseNumber(patchSizePx),
    ...INPUT_VALUES[values],
  };
}

interface PixelFieldsProps {
  answers: PixelAnswers;
  onChange(answers: PixelAnswers): void;
}

export function PixelFields({ answers, onChange }: PixelFieldsProps): ReactNode {
  const names = Object.keys(INPUT_VALUES) as PixelAnswers['values'][];
  return (
    <>
      <TextInput
        label="µm per pixel"
        value={answers.mpp}
        onChange={(mpp) => onChange({ ...answers, mpp })}
      />
      <TextInput
        label="Patch size, px"
        value={answers.patchSizePx}
        onChange={(patchSizePx) => onChange({ ...answers, patchSizePx })}
      />
      <Select
        label="Input values"
        value={answers.values}
        options={names.map((name) => [name, name])}
        onChange={(values) => onChange({ ...answers, values })}
      />
    </>
  );
}

export function classesFrom(text: string, logitCount: number | undefined): string[] {
  const classes = text.split(',').map((name) => name.trim());
  const count = Math.max(logitCount ?? classes.length, 2);
  if (new Set(classes).size !== count || classes.length !== count)
    throw new Error(`Name ${count} classes, with commas between.`);
  return classes;
}

/** A form's model, or what stands in its way. */
export function attemptModel(
  name: string,
  assemble: () => Model,
): { model?: Model; problem?: string } {
  if (isBundledName(name.trim())) return { problem: 'A bundled model has this name.' };
  try {
    return { model: assemble() };
  } catch (error) {
    return { problem: messageOf(error) };
  }
}
