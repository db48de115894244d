import { maxIndex } from 'd3-array';
import { SIMILARITY, similarityTo } from '../atlas/search';
import { probabilityColumn } from '../mil/attention';
import type { Bag } from '../mil/bag';
import { withComponents } from '../mil/features/components';
import type { FeatureFile } from '../mil/features/feature-file';
import { defaultClasses, predictionOf } from '../mil/prediction';
import type { BagCard, ClassifierCard } from '../nn/model-card';
import type { LoadNetwork } from '../nn/network';
import { rowsOf } from '../nn/network';
import { withClasses, withMeasurements } from '../objects/columns';
import { classesNamed } from '../objects/slide-object';
import type { ObjectTable } from '../objects/table';
import { blaming } from '../slide/file-error';
import { loadHeads } from './heads';
import type { JobContext, JobUpdate } from './job';

/** A bag, and the objects that stand for its rows. */
export interface Instances {
  bag: FeatureFile;
  table: ObjectTable;
}

/** What becomes of a bag once it is made. */
export interface Attender {
  /** Throws, before any long work, if it cannot take such a bag. */
  check(positions: Bag['positions'], count: number, width: number, source: string): Promise<void>;
  attend(instances: Instances, isPreview?: boolean): Promise<JobUpdate>;
  /** Whether it is quick enough to run on every block, for a first look. */
  hasPreview: boolean;
}

const plain = (attend: (instances: Instances) => JobUpdate, hasPreview = false): Attender => ({
  check: async () => {},
  attend: async (instances) => attend(instances),
  hasPreview,
});

function classify({ bag, table }: Instances, card: ClassifierCard): JobUpdate {
  const names = card.classes ?? defaultClasses(bag.features.dims[1]);
  const rows = rowsOf(bag.features).map((row) => {
    // The logarithms of probabilities are logits.
    const logits =
      card.returns === 'logits'
        ? row
        : (row.length === 1 ? Float32Array.of(1 - row[0], row[0]) : row).map(Math.log);
    const prediction = predictionOf(logits, names);
    return names.map((name) => prediction[name]);
  });
  if (rows.flat().some(Number.isNaN))
    throw new Error(`it returned NaN, or values that are not ${card.returns}.`);
  const columns = names.map((name, index) => [
    probabilityColumn(name),
    Float32Array.from(rows, (row) => row[index]),
  ]);
  const classes = classesNamed(names);
  return {
    replace: withClasses(
      withMeasurements(table, Object.fromEntries(columns)),
      (row) => classes[maxIndex(rows[row])],
    ),
  };
}

export async function loadAttender(
  {
    model: { card, files },
    run,
    wantsBag,
  }: Pick<JobContext<BagCard>, 'model' | 'run' | 'wantsBag'>,
  loadNetwork: LoadNetwork,
): Promise<Attender> {
  if (wantsBag) return plain(({ bag, table }) => ({ bag, replace: table }));
  if (card.kind === 'mil') return loadHeads({ card, files }, run, loadNetwork);
  const query = card.kind === 'encoder' && card.query;
  if (query)
    return plain(
      ({ bag, table }) => ({
        replace: withMeasurements(table, { [SIMILARITY]: similarityTo(query, bag.features) }),
      }),
      true,
    );
  if (card.kind === 'encoder')
    return plain(({ bag, table }) => ({ replace: withComponents(table, bag.features) }));
  return {
    ...plain(() => ({}), true),
    attend: (instances) => blaming(card.network.file, async () => classify(instances, card)),
  };
}
