/** Networks that the batch command runs for its page, with `onnxruntime-node`. */

import { readWhole } from '../../slide/byte-source';
import { blaming } from '../../slide/file-error';
import type { Model } from '../model';
import { inputSideOf, int8FileOf, pixelNetworkOf, sideFileOf } from '../model';
import type { Recipe } from '../model-card';
import type { LoadNetwork, Network, Tensors } from '../network';
import { oneByOne } from '../one-by-one';
import { recycleInput } from '../pixel-tensors';
import { packTensors, unpackTensors } from './frames';

export interface NativeSpec {
  file: string;
  /** Set if the file is a state dict. */
  build?: { recipe: Recipe; side: number };
}

export interface NativeSession {
  provider: string;
  takesOnePatch: boolean;
}

/** As a Blob: any other body is also copied, as text, to the program that drives the browser. */
async function post(url: string, body: BlobPart = ''): Promise<Response> {
  const response = await fetch(url, { method: 'POST', body: new Blob([body]) });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

async function load(
  address: string,
  { card, files }: Model,
  name: string,
  isFast: boolean,
): Promise<Network> {
  const network = pixelNetworkOf(card);
  const own = name === network?.file ? network : undefined;
  const twin = own && isFast ? int8FileOf(card) : undefined;
  const file = twin && files[twin] ? twin : name;
  const url = `${address}${encodeURIComponent(JSON.stringify([card.name, file]))}`;

  // A batch has one model, which stays open from slide to slide.
  let session: NativeSession | null = await (await post(`${url}/find`)).json();
  if (!session) {
    for (const part of [file, sideFileOf(file)].filter((each) => files[each]))
      await post(`${url}/store/${encodeURIComponent(part)}`, await readWhole(files[part]));
    const build =
      own?.build && file === name ? { recipe: own.build, side: inputSideOf(own) } : undefined;
    session = await (
      await post(`${url}/open`, JSON.stringify({ file, build } satisfies NativeSpec))
    ).json();
  }

  const run: Network['run'] = (inputs) =>
    blaming(name, async () => {
      const body = packTensors(inputs.map((input) => ['', input]));
      const response = await post(`${url}/run`, body);
      return new Map(unpackTensors(await response.arrayBuffer())) as Tensors;
    });
  const runAll = session?.takesOnePatch ? oneByOne(run) : run;
  return {
    backend: () => 'native',
    async run(inputs) {
      const outputs = await runAll(inputs);
      if (inputs[0].dims.length === 4) recycleInput(inputs[0].data.buffer as ArrayBuffer);
      return outputs;
    },
  };
}

export const nativeNetworks =
  (address: string, model: Model, isFast = false): LoadNetwork =>
  (name) =>
    blaming(name, () => load(address, model, name, isFast));
