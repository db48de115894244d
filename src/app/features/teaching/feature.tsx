import type { ReactNode } from 'react';
import type { Layer } from '../../../storage/work';
import { LinkButton } from '../../widgets/buttons';
import { useDocument } from '../../widgets/use-document';
import type { Feature } from '../feature';
import { isTeachable, teachLayer } from './actions';
import { CountTeacher } from './count-teacher';
import { forgetDoubleClicks, markAfterFinding } from './find-tumour';
import { LessonReport } from './lesson-report';
import { CorrectionReport, MarkingBar } from './marking-bar';
import { Marks } from './marks';
import { TeachButton } from './teach-choice';

function TeachLink({ layer }: { layer: Layer }): ReactNode {
  const doc = useDocument();
  if (!isTeachable(layer) || layer.run?.lesson) return null;
  return <LinkButton onClick={() => teachLayer(doc, layer)}>Teach classes</LinkButton>;
}

/** Teach: classes of cells or tissue from a few marks, and corrections of a count or an outline. */
export const teachingFeature: Feature = {
  slots: {
    verbs: TeachButton,
    sketches: Marks,
    lesson: LessonReport,
    layerLinks: TeachLink,
    correction: CountTeacher,
    regions: CorrectionReport,
    stage: MarkingBar,
  },
  watchStage(doc, element, signal) {
    markAfterFinding(doc, signal);
    forgetDoubleClicks(doc, element, signal);
  },
};
