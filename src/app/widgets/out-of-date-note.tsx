import type { ReactNode } from 'react';
import { isOutOfDate } from '../../analyses/plan';
import { cellsOfCard } from '../../nn/model';
import type { Layer } from '../../storage/work';
import { getCircumstances } from '../document/planning';
import { useDocument } from './use-document';

/** `subject` begins the sentence: "Made", or "Nuclei was made". */
export function OutOfDateNote({ layer, subject }: { layer: Layer; subject: string }): ReactNode {
  const doc = useDocument();
  const { mpp } = doc;
  if (!isOutOfDate(layer, getCircumstances(doc))) return null;
  const madeAt = layer.run?.mpp;
  const changed =
    layer.run && cellsOfCard(layer.run.card) ? 'the mask or the nuclei were' : 'the mask was';
  const cause =
    madeAt && mpp && madeAt !== mpp
      ? `at ${madeAt} µm/px, but the pixel size is now ${mpp}`
      : layer.run?.features
        ? 'from another file of features, so it is out of date'
        : `before ${changed} changed, so it is out of date`;
  return (
    <p className="problem">
      {subject} {cause}. Run it again.
    </p>
  );
}
