import type { ReactNode } from 'react';
import { isRing } from '../../../objects/geometry';
import type { Camera } from '../../../viewer/camera';
import { toHex } from '../../../viewer/color-maps';
import { pathData } from '../../widgets/path-data';
import { useDocument } from '../../widgets/use-document';
import { usePreparation } from './find-tumour';
import { useTeaching } from './lesson';

/** A lesson's marks on the slide, in their classes' colours. */
export function Marks({ camera }: { camera: Camera }): ReactNode {
  const teaching = useTeaching();
  const { lesson, layerId } = usePreparation() ?? teaching ?? {};
  const { run, waitingMarks = [] } = useDocument().findLayer(layerId) ?? {};
  const marks = [...(run?.lesson?.marks ?? []), ...waitingMarks];
  return lesson?.classes.map(({ name, color }, index) => {
    // Edits that have become marks show in the outlines themselves.
    const shapes = marks.flatMap(({ shape, classIndex }) =>
      classIndex === index && !(lesson.encoder && isRing(shape[0])) ? shape : [],
    );
    const data = pathData(camera, shapes);
    return (
      <g key={name}>
        <path className="mark-rims" d={data} />
        <path className="handles" d={data} style={{ stroke: toHex(color) }} />
      </g>
    );
  });
}
