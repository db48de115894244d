import type { ReactNode } from 'react';
import type { Camera } from '../../../viewer/camera';
import { toHex } from '../../../viewer/color-maps';
import { pathData } from '../../widgets/path-data';
import { useTeaching } from './lesson';

/** A lesson's marks on the slide, in their classes' colours. */
export function Marks({ camera }: { camera: Camera }): ReactNode {
  const lesson = useTeaching()?.lesson;
  return lesson?.classes.map(({ name, color }, index) => {
    const shapes = lesson.marks.flatMap(({ shape, classIndex }) =>
      classIndex === index ? shape : [],
    );
    const data = pathData(camera, shapes);
    return (
      <g key={name}>
        <path className="handle-rims" d={data} />
        <path className="handles" d={data} style={{ stroke: toHex(color) }} />
      </g>
    );
  });
}
