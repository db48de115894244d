import { type ReactNode, useCallback } from 'react';
import { extract } from '../../../objects/edit';
import { boundsOf } from '../../../objects/geometry';
import { ARROWHEAD, COMMENT } from '../../../objects/slide-object';
import { boxAt, centreOf, grow } from '../../../slide/box';
import { stampScaleBar } from '../../../viewer/caption';
import { drawView, frameBox } from '../../../viewer/figure';
import type { Label } from '../../../viewer/labels';
import { Paint } from '../../../viewer/overlay/paint';
import { getAppearance } from '../../document/appearance';
import { labelObject, type NumberedMark, titleMark } from '../../document/marks';
import type { SlideDocument } from '../../document/slide-document';
import { chooseScaleBar } from '../../page/format';
import { BlobImage } from '../../widgets/images';
import { useDocument } from '../../widgets/use-document';
import { useLoaded } from '../../widgets/use-loaded';

const MOST_PICTURED = 30;
const SIDE_PX = 600;
/** Around a point, or the tip of an arrow: about a field at 40×. */
const LEAST_FIELD_UM = 300;

export function labelMark(doc: SlideDocument, mark: NumberedMark): Label {
  const { object } = mark;
  return labelObject({ ...object, texts: { ...object.texts, name: titleMark(mark) } }, doc.mpp);
}

/** On the mark's own slice, with no other layer over it. */
async function drawCloseUp(doc: SlideDocument, mark: NumberedMark): Promise<Blob> {
  const {
    layer,
    ref,
    object: { geometry, texts, extras },
  } = mark;
  const tip = texts?.[ARROWHEAD] === '>' ? geometry[0].points.at(-1) : undefined;
  const bounds = tip ? boxAt(tip) : boundsOf(geometry);
  const side = Math.max(1.3 * bounds.width, 1.3 * bounds.height, LEAST_FIELD_UM / (doc.mpp ?? 1));
  const camera = frameBox(grow(boxAt(centreOf(bounds)), side / 2), SIDE_PX);
  const frame = doc.frame && { ...doc.frame, ...extras?.plane };
  const table = extract(new Map([[ref.chunk, [ref.row]]]));
  const picture = await drawView(doc.slide, {
    camera,
    scale: 2,
    withSlide: true,
    display: { ...doc.display, frame },
    layers: [
      {
        ...getAppearance(doc, layer).drawn,
        table,
        paint: new Paint({}),
        opacity: 1,
        lineWidthPx: 1.5,
      },
    ],
    labels: [{ ...labelMark(doc, mark), text: '' }],
  });
  stampScaleBar(picture, chooseScaleBar(camera.width, camera.zoom, doc.mpp), 2.4);
  return picture.convertToBlob({ type: 'image/jpeg', quality: 0.9 });
}

function CloseUp({ mark }: { mark: NumberedMark }): ReactNode {
  const doc = useDocument();
  const picture = useLoaded(
    useCallback(() => drawCloseUp(doc, mark).catch(() => null), [doc, mark]),
  );
  if (picture === null) return <p className="caution">This part of the slide could not be read.</p>;
  return (
    <div aria-busy={!picture}>
      <BlobImage blob={picture} />
    </div>
  );
}

export function ReportMarks({ marks }: { marks: NumberedMark[] }): ReactNode {
  const { mpp } = useDocument();
  return (
    marks.length > 0 && (
      <ol className="report-marks" aria-label="Marks">
        {marks.map((mark) => {
          const { number, object } = mark;
          const size = labelObject(
            { ...object, texts: { ...object.texts, name: '' } },
            mpp,
            true,
          ).text;
          return (
            <li key={number}>
              {number <= MOST_PICTURED && <CloseUp mark={mark} />}
              <strong>{titleMark(mark)}</strong>{' '}
              <span className="muted">
                {[object.texts?.name && object.class?.name, size].filter(Boolean).join(' · ')}
              </span>
              <p className="written">{object.texts?.[COMMENT]}</p>
            </li>
          );
        })}
      </ol>
    )
  );
}
