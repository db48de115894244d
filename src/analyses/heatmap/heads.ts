/** Runs a MIL model's head, be it an ONNX file or a checkpoint, and those of its folds. */

import { sum } from 'd3-array';
import { edgeTable, nodeTable, positionsOf } from '../../graphs/edge-table';
import { listSurroundings } from '../../graphs/lattice';
import {
  ATTENTION_RAW,
  ATTENTION_WEIGHT,
  EVIDENCE,
  type Explanation,
  evidenceColumn,
  explain,
  sourceColumn,
} from '../../mil/attention';
import {
  type AttentionSource,
  ensembleOf,
  OWN_SOURCE,
  sourcesOf,
} from '../../mil/attention-sources';
import { type Bag, edgesFor, graphRuleOf, positionsFor, withGraph } from '../../mil/bag';
import { compareEncoders } from '../../mil/encoder-names';
import { isNumericTask } from '../../mil/estimate';
import { findEncoderName } from '../../mil/feature-sources';
import { footprintOf } from '../../mil/features/layout';
import { graphMaps } from '../../mil/graph-attention-maps';
import { Head } from '../../mil/head';
import { UNCERTAINTY } from '../../mil/uncertainty';
import { isOnnx, type Model } from '../../nn/model';
import type { MilCard } from '../../nn/model-card';
import type { Backend, Feed, Tensors } from '../../nn/network';
import { withMeasurements } from '../../objects/columns';
import type { Positions } from '../../objects/positions';
import { holdsOnly } from '../../objects/table';
import { openSource, readBytes } from '../../slide/byte-source';
import { blaming } from '../../slide/file-error';
import type { JobContext, JobUpdate } from '../analysis';
import type { Attender, Instances } from '../bags/attender';
import { chooseWidth, narrowBag } from './class-token';
import type { HeatmapRun } from './findings';
import { describeGraph } from './graph-layer';
import { judgeTrust } from './trust';

/** Null for an ONNX file. */
export function readHead(
  { card, files }: Model<MilCard>,
  file = card.head.file,
): Promise<Head | null> {
  return blaming(file, async () => {
    if (isOnnx(await (await openSource(files[file])).read(0, 16))) return null;
    return Head.read(await readBytes(files[file]), card.head);
  });
}

/** Where a bag's nodes are drawn: SlideGraph places them by their patches' corners. */
export function nodeCentres(
  { bag, table }: Instances,
  nodes: ReturnType<typeof withGraph>,
): Positions {
  if (!nodes.nodeOf) return positionsOf(table);
  const isByCorners = holdsOnly(table, 'tile');
  return positionsFor(nodes, 'a graph').map((at) => at + (isByCorners ? footprintOf(bag) / 2 : 0));
}

function feedNeighbours(bag: Bag): Feed {
  const data = listSurroundings(positionsFor(bag, 'this model'), footprintOf(bag));
  return { data, dims: [data.length / 9, 9] };
}

/** An ONNX head does not say whether its attention is past a softmax, but the values do. */
const addUpToOne = (values: Float32Array): boolean =>
  values.length > 1 && values.every((value) => value >= 0) && Math.abs(sum(values) - 1) < 1e-4;

export async function loadHeads({
  model,
  plan,
  loadNetwork,
}: JobContext<MilCard>): Promise<Attender> {
  const { card } = model;
  const files = [card.head.file, ...(card.head.folds ?? [])];
  const heads = await Promise.all(files.map((file) => readHead(model, file)));
  const checked = await Promise.all(
    heads.map((head, index) => blaming(files[index], async () => head?.verify())),
  );
  const [head] = heads;
  const {
    task = head?.purpose.task,
    target = head?.purpose.target,
    classes = head?.purpose.classes,
    featuresOf = head?.purpose.featuresOf,
  } = card;

  const noun = card.cells && !card.cells.patchSizeUm ? 'cell' : 'patch';

  async function runHead(
    index: number,
    bag: Bag,
  ): Promise<Explanation & { outputs: Tensors; backend: Backend; isWeights: boolean }> {
    const graph = heads[index]?.toOnnx(bag);
    const network = await (graph
      ? (await import('../../nn/runtime')).openGraph(graph, plan.settings.backend)
      : loadNetwork(files[index]));
    // A network in another worker takes its input away.
    const features = graph ? bag.features : { ...bag.features, data: bag.features.data.slice() };
    const inputs = card.head.takesNeighbours ? [features, feedNeighbours(bag)] : [features];
    const outputs = await network.run(inputs).finally(network.release);
    const explained = explain(outputs, bag.features.dims[0], classes, 'softmax', { task, target });
    const { columns } = explained;
    const raw = columns[ATTENTION_RAW];
    const isWeights = head ? Boolean(head.architecture.attendsByWeights) : addUpToOne(raw);
    if (isWeights) columns[ATTENTION_WEIGHT] = raw;
    return { ...explained, outputs, backend: network.backend(), isWeights };
  }

  async function attend(instances: Instances, isPreview = false): Promise<JobUpdate> {
    const { encoder } = instances.bag;
    const caution =
      plan.features &&
      compareEncoders(
        featuresOf ?? findEncoderName(card, encoder),
        encoder,
        plan.features.fileName,
      );
    const nodes = withGraph(
      narrowBag(card, head, instances.bag),
      graphRuleOf(card, head?.architecture),
      plan.mpp,
    );
    const { prediction, estimate, columns, outputs, backend, isWeights } = await runHead(0, nodes);
    const own = { name: OWN_SOURCE, isWeights, prediction, estimate };
    const sources: AttentionSource[] = sourcesOf(columns).map((name) => ({
      name,
      isWeights: isWeights || Boolean(head?.architecture.headsAreWeights),
    }));
    const add = (source: AttentionSource, values: Float32Array): void => {
      sources.push(source);
      columns[sourceColumn(source.name)] = values;
    };

    const graph = head && outputs.get('graph');
    const maps = graph && graphMaps(graph, edgesFor(nodes, card.name), columns[ATTENTION_WEIGHT]);
    for (const [name, values] of Object.entries(maps?.nodes ?? {}))
      add({ name, isWeights: true }, values);

    const folds: Explanation[] = [];
    for (let index = 1; index < files.length; index++)
      folds.push(await blaming(files[index], () => runHead(index, nodes)));
    const members = folds.length > 0 ? [ensembleOf(folds, isWeights), ...folds] : [];
    for (const [index, member] of members.entries()) {
      const name = index === 0 ? 'ensemble' : `fold ${index}`;
      add(
        { name, isWeights, prediction: member.prediction, estimate: member.estimate },
        member.columns[ATTENTION_RAW],
      );
      if (member.columns[EVIDENCE]) columns[evidenceColumn(name)] = member.columns[EVIDENCE];
    }

    const trust = isPreview
      ? {}
      : await judgeTrust(model, isNumericTask(task) ? null : head, nodes);
    if (trust.instances) columns[UNCERTAINTY] = trust.instances;

    const { nodeOf } = nodes;
    const perInstance = Object.entries(columns).map(([name, values]) => [
      name,
      nodeOf ? Float32Array.from(nodeOf, (node) => values[node]) : values,
    ]);
    const centres = maps || nodeOf || instances.bag.edges ? nodeCentres(instances, nodes) : null;
    const onEdges = Object.entries(maps?.edges ?? {}).map(([name, values]) => [
      sourceColumn(name),
      values,
    ]);
    return {
      replace: withMeasurements(instances.table, Object.fromEntries(perInstance)),
      companions: centres
        ? [
            describeGraph([
              ...edgeTable(centres, edgesFor(nodes, card.name), Object.fromEntries(onEdges)),
              ...(nodeOf ? withMeasurements(nodeTable(centres), columns) : []),
            ]),
          ]
        : [],
      backend,
      findings: {
        prediction,
        estimate,
        caution,
        normalisation: isWeights ? 'none' : 'softmax',
        sources: [own, ...sources],
        confidence: trust.confidence,
        novelty: outputs.get('novelty')?.data[0] ?? trust.novelty,
        isAttribution: checked[0]?.hasAttention === false,
      } satisfies Partial<HeatmapRun>,
    };
  }

  return {
    hasPreview: head === null,
    check: (positions, count, width, source, encoder) =>
      blaming(files[0], async () =>
        head?.check(positions, count, chooseWidth(card, head, width, encoder), source, noun),
      ),
    attend: (...given) => blaming(files[0], () => attend(...given)),
  };
}
