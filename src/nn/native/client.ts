/** Networks that the batch command runs for its page, with `onnxruntime-node`. */

import { readWhole } from '../../slide/byte-source';
import { blaming } from '../../slide/file-error';
import { recycle } from '../../slide/spare-memory';
import { inputSideOf, int8FileOf, type Model, pixelNetworkOf, sideFileOf } from '../model';
import type { Recipe } from '../model-card';
import type { LoadNetwork, Network, Tensors } from '../network';
import { oneByOne } from '../one-by-one';
import { packFrame, unpackFrame } from './frames';

export interface NativeSpec {
  file: string;
  /** Set if the file is a state dict. */
  build?: { recipe: Recipe; side: number };
  /** Set if it will host work, which is worth more threads. */
  isHost: boolean;
  /** Set if its 8-bit weights use only 7 bits, whose sums cannot overflow. */
  hasSevenBits: boolean;
}

export interface NativeSession {
  provider: string;
  takesOnePatch: boolean;
}

/** As a Blob: any other body is also copied, as text, to the program that drives the browser. */
async function post(url: string, ...body: BlobPart[]): Promise<Response> {
  const response = await fetch(url, { method: 'POST', body: new Blob(body) });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

async function exchange<Answer>(url: string, value: unknown): Promise<Answer> {
  return unpackFrame(await (await post(url, ...packFrame(value))).arrayBuffer());
}

async function load(
  address: string,
  { card, files }: Model,
  name: string,
  isFast: boolean,
): Promise<Network> {
  const network = pixelNetworkOf(card);
  const own = name === network?.file ? network : undefined;
  const twin = isFast ? int8FileOf(card, name) : undefined;
  const file = twin && files[twin] ? twin : name;
  const url = `${address}${encodeURIComponent(JSON.stringify([card.name, file]))}`;

  // A batch has one model, which stays open from slide to slide.
  let session = await exchange<NativeSession | null>(`${url}/find`, null);
  if (!session) {
    for (const part of [file, sideFileOf(file)].filter((each) => files[each]))
      await post(`${url}/store/${encodeURIComponent(part)}`, await readWhole(files[part]));
    session = await exchange<NativeSession>(`${url}/open`, {
      file,
      build:
        own?.build && file === name ? { recipe: own.build, side: inputSideOf(own) } : undefined,
      isHost: card.kind === 'nuclei',
      hasSevenBits: file === twin && 'int8Bits' in card && card.int8Bits === 7,
    } satisfies NativeSpec);
  }

  const run: Network['run'] = (inputs) =>
    blaming(name, () => exchange<Tensors>(`${url}/run`, inputs));
  const runAll = session.takesOnePatch ? oneByOne(run) : run;
  return {
    backend: () => 'native',
    async run(inputs) {
      const outputs = await runAll(inputs);
      if (inputs[0].dims.length === 4) recycle(inputs[0].data.buffer);
      return outputs;
    },
    async host(work, setting) {
      await exchange(`${url}/host`, { work, setting });
      return (item) => exchange(`${url}/work`, item);
    },
  };
}

export const nativeNetworks =
  (address: string, model: Model, isFast = false): LoadNetwork =>
  (name) =>
    blaming(name, () => load(address, model, name, isFast));
