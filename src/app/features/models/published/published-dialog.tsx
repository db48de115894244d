import { type ReactNode, useState } from 'react';
import { listQuestions } from '../../../../nn/published/published-model';
import { parseNumber } from '../../../../slide/numbers';
import { MPP_RANGE } from '../../../../slide/slide';
import type { DialogOf } from '../../../page/dialog';
import { Checkbox, TextInput } from '../../../widgets/fields';
import { Modal } from '../../../widgets/modal';
import { addPublished } from './actions';

const CLAM_STAGES = 3;

/** Asks what a config leaves open. */
export default function PublishedDialog({
  published,
  runsAtOnce,
}: DialogOf<'published'>): ReactNode {
  const { logitCount, recipe } = published.description;
  const [mppText, setMppText] = useState('');
  const [classText, setClassText] = useState('');
  const [isEncoder, setIsEncoder] = useState(!logitCount);
  const [isCut, setIsCut] = useState(false);
  const questions = listQuestions(published, { wantsFeatures: isEncoder });
  const mpp = parseNumber(mppText);
  const classes = classText
    .split(',')
    .map((name) => name.trim())
    .filter(Boolean);
  const answers = {
    mpp: mpp >= MPP_RANGE.min && mpp <= MPP_RANGE.max ? mpp : undefined,
    classes:
      new Set(classes).size === logitCount && classes.length === logitCount ? classes : undefined,
    wantsFeatures: isEncoder,
    stages: isCut ? CLAM_STAGES : undefined,
  };
  const disabled = listQuestions(published, answers).length > 0 || (mppText !== '' && !answers.mpp);
  return (
    <Modal
      title={published.name}
      submit={{
        label: 'Add to my models',
        disabled,
        run: () => addPublished(published, answers, runsAtOnce),
      }}
    >
      <p>
        {isEncoder
          ? 'As an encoder it gets the customary 0.5 µm per pixel, unless you give another.'
          : "Its config leaves this open, and a guess would give wrong answers. The authors' page should say."}
      </p>
      {(isEncoder || questions.includes('mpp')) && (
        <TextInput label="µm per pixel" value={mppText} onChange={setMppText} />
      )}
      {questions.includes('classes') && (
        <>
          <TextInput label="Classes" value={classText} onChange={setClassText} />
          <p className="muted small">
            Name all {logitCount} in the model's order, with commas between.
          </p>
        </>
      )}
      {logitCount && recipe && (
        <Checkbox checked={isEncoder} onChange={setIsEncoder}>
          Use it as an encoder, without its classes
        </Checkbox>
      )}
      {isEncoder && recipe?.family === 'resnet' && (
        <Checkbox checked={isCut} onChange={setIsCut}>
          Stop after the third stage, as CLAM does
        </Checkbox>
      )}
    </Modal>
  );
}
