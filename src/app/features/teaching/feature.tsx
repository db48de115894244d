import type { ReactNode } from 'react';
import type { Layer } from '../../../storage/work';
import { LinkButton } from '../../widgets/buttons';
import { useDocument } from '../../widgets/use-document';
import type { Feature } from '../feature';
import { isTeachable, teachLayer, teachTissue } from './actions';
import { CountTeacher } from './count-teacher';
import { LessonReport } from './lesson-report';
import { Marks } from './marks';
import { TeachButton } from './teach-choice';

function TeachLink({ layer }: { layer: Layer }): ReactNode {
  const doc = useDocument();
  if (!isTeachable(layer) || layer.run?.lesson) return null;
  return <LinkButton onClick={() => teachLayer(doc, layer)}>Teach classes</LinkButton>;
}

function TeachInstead(): ReactNode {
  const doc = useDocument();
  return <LinkButton onClick={() => teachTissue(doc)}>Teach it by example instead</LinkButton>;
}

/** Teach: classes of cells or tissue from a few marks, and corrections of a count. */
export const teachingFeature: Feature = {
  slots: {
    verbs: TeachButton,
    sketches: Marks,
    lesson: LessonReport,
    layerLinks: TeachLink,
    correction: CountTeacher,
    remedy: TeachInstead,
  },
};
