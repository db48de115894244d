/** Which of a repository's or a folder's files make a model. */

import { takesLargeWeights } from '#platform/machine';
import { listed } from '../../slide/names';

export const CONFIG = 'config.json';
export const PREPROCESSOR = 'preprocessor_config.json';
/** What a wsinfer-mil head's encoder is called beside it. */
export const EXTRACTOR_FILE = 'encoder.onnx';

/** WebAssembly has 4 GB, and holds a network about four times over while it loads. */
export const MOST_BYTES = 8e8;
const STATE_DICTS = [
  /^model\.safetensors$/,
  /\.safetensors$/,
  /^pytorch_model\.bin$/,
  /^(?!torchscript|training_args|optimizer|scheduler|rng_).*\.(pth|pt|bin|ckpt)$/,
];
const GRAPHS = [/^(onnx\/)?model\.onnx$/, /^(?!encoder\.onnx$).*\.onnx$/];

export const isModelFile = (name: string): boolean =>
  [CONFIG, PREPROCESSOR].includes(name) || /\.(safetensors|bin|pth|pt|ckpt|onnx|data)$/.test(name);

export const isGraphFile = (name: string): boolean => name.endsWith('.onnx');

/** A state dict if its network can be built, and else an ONNX file. */
export function chooseWeights(names: string[], architecture: string, canBuild: boolean): string {
  if (names.some((name) => /-0+1-of-\d+\./.test(name)))
    throw new Error(`its weights are split over several files. ${TOO_LARGE}`);
  const found = [...(canBuild ? STATE_DICTS : []), ...GRAPHS]
    .map((pattern) => names.filter((name) => pattern.test(name)))
    .find((alike) => alike.length > 0);
  if (found?.length === 1) return found[0];
  if (found)
    throw new Error(
      `it has several sets of weights (${listed(found)}). Keep one beside its config.`,
    );
  if (!canBuild)
    throw new Error(
      `it has no ONNX file, and a ${architecture} cannot be built here, only a plain ResNet, Inception-v4, ViT or DINOv2.`,
    );
  const isScripted = names.some((name) => name.startsWith('torchscript'));
  throw new Error(
    `it has no safetensors, state dict or ONNX file${isScripted ? ', only TorchScript, which is code' : ''}.`,
  );
}

const TOO_LARGE =
  'Extract its features with another tool, such as Trident, and give Coverslip those files.';

export function checkSize(bytes: number): void {
  if (bytes > MOST_BYTES && !takesLargeWeights())
    throw new Error(
      `its weights take ${(bytes / 1e9).toFixed(1)} GB, and WebAssembly can run ${MOST_BYTES / 1e9}. Extract its features on the command line, with “coverslip run MODEL SLIDES --backend native --format h5”.`,
    );
}
