/** A head's answers as columns of a table, for a lesson and for the model that is kept from it. */

import { probabilityColumn } from '../mil/attention';
import { withClasses, withMeasurements } from '../objects/columns';
import type { ObjectClass } from '../objects/slide-object';
import type { ObjectTable } from '../objects/table';
import { type Classified, measureConfidence } from './discriminant';

export function withCellClasses(
  table: ObjectTable,
  classes: ObjectClass[],
  classified: Classified,
): ObjectTable {
  return withClasses(
    withMeasurements(table, { class_probability: measureConfidence(classified) }),
    (row) => classes[classified.winners[row]],
  );
}

export function withPatchClasses(
  table: ObjectTable,
  classes: ObjectClass[],
  { probabilities, winners }: Classified,
): ObjectTable {
  const columns = classes.map(({ name }, index) => [probabilityColumn(name), probabilities[index]]);
  return withClasses(
    withMeasurements(table, Object.fromEntries(columns)),
    (row) => classes[winners[row]],
  );
}
