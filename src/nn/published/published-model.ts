/** A published model's files, from the hub or from a folder, as a model with a card. */

import { sum } from 'd3-array';
import { readJson } from '../../objects/formats/text-stream';
import { openSource, readBytes, readWhole } from '../../slide/byte-source';
import { blaming } from '../../slide/file-error';
import type { SingleFile } from '../../slide/file-ref';
import { isSafetensors } from '../checkpoints/safetensors';
import { readStateDict } from '../checkpoints/state-dict';
import { assembleModel, inputSideOf, type Model, pixelNetworkOf, sideFileOf } from '../model';
import { layOutNetwork } from '../networks/build-network';
import { findEntry, UNVERIFIED } from './catalogue';
import { type Description, describeConfig, IMAGENET } from './configs';
import type { Source } from './hub';
import {
  CONFIG,
  checkSize,
  chooseWeights,
  EXTRACTOR_FILE,
  isGraphFile,
  MOST_BYTES,
  PREPROCESSOR,
} from './model-files';

const CUSTOMARY_MPP = 0.5;

export interface Published {
  name: string;
  source?: Source;
  description: Description;
  weights: SingleFile;
  files: SingleFile[];
}

/** What the user says where a config is silent. */
export interface Answers {
  mpp?: number;
  classes?: string[];
  /** Set to take a classifier's features, and not its classes. */
  wantsFeatures?: boolean;
  /** Of a ResNet. CLAM stops after 3. */
  stages?: number;
}

export function readPublished(
  name: string,
  files: SingleFile[],
  source?: Source,
): Promise<Published> {
  return blaming(name, async () => {
    const find = (wanted: string): SingleFile | undefined =>
      files.find((file) => file.name === wanted);
    const [config, preprocessor] = await Promise.all(
      [CONFIG, PREPROCESSOR]
        .map(find)
        .map(
          (file) =>
            file && blaming(`${name}, ${file.name}`, async () => readJson(await readWhole(file))),
        ),
    );
    const description = {
      ...describeConfig(config, preprocessor, name),
      ...findEntry(source?.id)?.input,
    };
    const { architecture, recipe } = description;
    const weights = find(
      chooseWeights(
        files.map((file) => file.name),
        architecture,
        recipe !== undefined,
      ),
    ) as SingleFile;
    const parts = await Promise.all(
      [weights, find(sideFileOf(weights.name)) ?? []].flat().map(readWhole),
    );
    checkSize(sum(parts, ({ size }) => size));
    return { name, source, description, weights, files };
  });
}

/** A classifier's scale and classes are never guessed. */
export function listQuestions(
  { description }: Published,
  answers: Answers = {},
): ('mpp' | 'classes')[] {
  if (!description.logitCount || answers.wantsFeatures) return [];
  return (['mpp', 'classes'] as const).filter((field) => !description[field] && !answers[field]);
}

function nameClasses(names: string[], logitCount: number): string[] {
  if (logitCount === 1 && names.length === 1) return [`Not ${names[0]}`, names[0]];
  if (new Set(names).size === names.length && names.length === Math.max(logitCount, 2))
    return names;
  throw new Error(
    `it has ${logitCount} outputs, so it needs as many different class names, not ${names.length}.`,
  );
}

function describeOrigin({ name, source }: Published): object {
  const entry = findEntry(source?.id);
  if (!entry) return { name, source };
  const { title, organ, authors, trainingData, licence, isNonCommercial, isVerified } = entry;
  return {
    name,
    source,
    title,
    organ,
    authors,
    trainingData,
    stain: 'H&E',
    licence: isNonCommercial ? `${licence}: non-commercial use only` : licence,
    limits: isVerified ? undefined : UNVERIFIED,
  };
}

/** A state dict gets a name that no head beside it will have. */
async function renameWeights(weights: SingleFile): Promise<SingleFile> {
  if (isGraphFile(weights.name)) return weights;
  const head = await (await openSource(weights)).read(0, 16);
  const name = `backbone.${isSafetensors(head) ? 'safetensors' : 'pth'}`;
  return 'url' in weights ? { ...weights, name } : new File([weights], name);
}

/** Throws if the weights are not those of the network that the config names. */
async function verify(
  { card }: Model,
  weights: SingleFile,
  logitCount: number | undefined,
): Promise<void> {
  const network = pixelNetworkOf(card);
  // Larger weights are checked as the native back end builds them.
  if (!network?.build || (await readWhole(weights)).size > MOST_BYTES) return;
  const stored = readStateDict(await readBytes(weights));
  const width = layOutNetwork(stored, network.build, inputSideOf(network)).size(1);
  if (network.build.hasHead && width !== logitCount)
    throw new Error(`its weights give ${width} outputs, but its config says ${logitCount}.`);
}

export function makePublishedModel(
  published: Published,
  answers: Answers = {},
): Promise<{ model: Model; warnings: string[] }> {
  const { name, description, files, source } = published;
  return blaming(name, async () => {
    const { recipe, extractor, patchSizePx, inputPx, filter, followsWsinfer, mean, std } =
      description;
    const weights = await renameWeights(published.weights);
    const isBuilt = recipe && !isGraphFile(weights.name);
    const logitCount = answers.wantsFeatures && !extractor ? undefined : description.logitCount;
    if (!logitCount && !isBuilt && (description.hasHead || description.logitCount))
      throw new Error('its ONNX file ends in a classifier, so it gives no features.');
    const mpp = answers.mpp ?? description.mpp;
    const names = answers.classes ?? description.classes;
    if (logitCount && !(mpp && names))
      throw new Error('its pixel size and class names must be given.');
    if (logitCount && !(mean && std))
      throw new Error(
        `it does not say how its pixels are normalised. Put its ${PREPROCESSOR} beside it.`,
      );
    const warnings = [
      !mpp && `it names no scale, so it gets the customary ${CUSTOMARY_MPP} µm/px.`,
      !mean && "it does not say how its pixels are normalised, so it gets ImageNet's values.",
    ].flatMap((warning) => (warning ? `${name}: ${warning}` : []));

    const stages = logitCount ? undefined : (answers.stages ?? findEntry(source?.id)?.stages);
    const losesHead = description.logitCount && !logitCount;
    const pooling = losesHead && recipe?.pooling === 'both' ? 'class' : recipe?.pooling;
    const network = {
      file: extractor ? EXTRACTOR_FILE : weights.name,
      mpp: mpp ?? CUSTOMARY_MPP,
      patchSizePx,
      ...(mean && std ? { mean, std } : IMAGENET),
      resize: { toPx: inputPx, filter },
      build: isBuilt
        ? { ...recipe, stages, pooling, hasHead: logitCount !== undefined }
        : undefined,
      followsWsinfer,
    };
    const classes = logitCount && names && nameClasses(names, logitCount);
    const hasExtractor = files.some((file) => file.name === EXTRACTOR_FILE);
    const fields = extractor
      ? {
          kind: 'mil',
          head: { file: weights.name },
          classes,
          encoder: hasExtractor ? network : undefined,
        }
      : classes
        ? { kind: 'classifier', network, classes, outlinesClasses: true }
        : { kind: 'encoder', encoder: network };
    // Through JSON, so that the card is the same once it has been stored.
    const card = JSON.parse(JSON.stringify({ ...describeOrigin(published), ...fields }));
    const model = assembleModel(card, [weights, ...files]);
    await verify(model, weights, logitCount);
    return { model, warnings };
  });
}
