import { create } from 'zustand';
import { isBundledName } from '../../../../nn/bundled-models';
import {
  AccessError,
  download,
  lookUp,
  type Offer,
  parseHubName,
} from '../../../../nn/published/hub';
import {
  type Answers,
  listQuestions,
  type Published,
  readPublished,
} from '../../../../nn/published/published-model';
import { messageOf } from '../../../../slide/file-error';
import { inWorker } from '../../../../workers/tasks';
import { startAnalysis } from '../../../document/runs';
import { getShown } from '../../../document/shown';
import { showDialog } from '../../../page/dialog';
import { importModel } from '../../../page/library';
import { notify, reportError, whileBusy } from '../../../page/notices';
import { readOnly } from '../../../page/owned-store';

interface Transfer {
  /** A model that has been looked up, and waits for the user's word. */
  offer?: Offer;
  /** Set while the hub is being asked. */
  cancel?(): void;
  share?: number;
  problem?: string;
  needsToken?: boolean;
}

const store = create<Transfer>(() => ({}));

export const useTransfer = readOnly(store);

export function resetTransfer(): void {
  store.getState().cancel?.();
  store.setState({}, true);
}

async function askHub(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const task = new AbortController();
  const cancel = (): void => task.abort();
  store.setState({ cancel, share: undefined, problem: undefined });
  await work(task.signal).catch((error) => {
    if (task.signal.aborted) return;
    store.setState(({ needsToken }) => ({
      problem: messageOf(error),
      needsToken: needsToken || error instanceof AccessError,
    }));
  });
  if (store.getState().cancel === cancel) store.setState({ cancel: undefined });
}

/** Fetches only the list of its files, and its config. */
export function lookUpModel(name: string, token: string): Promise<void> {
  return askHub(async (signal) =>
    store.setState({ offer: await lookUp(parseHubName(name), { token, signal }) }),
  );
}

/** The token is used for this download, and kept nowhere. */
export function downloadPublished(name: string, token: string): Promise<void> {
  return askHub(async (signal) => {
    const access = { token, signal };
    const offer = store.getState().offer ?? (await lookUp(parseHubName(name), access));
    const files = await download(offer, access, (share) => store.setState({ share }));
    const published = await readPublished(offer.source.id, files, offer.source);
    signal.throwIfAborted();
    showDialog(null);
    void offerPublished(published, true);
  });
}

/** Adds it at once, unless there is something to ask. */
async function offerPublished(published: Published, runsAtOnce: boolean): Promise<void> {
  const mayBeClams =
    !published.source &&
    published.description.recipe?.family === 'resnet' &&
    !published.description.logitCount;
  if (listQuestions(published).length > 0 || mayBeClams)
    showDialog({ name: 'published', published, runsAtOnce });
  else await addPublished(published, {}, runsAtOnce);
}

export async function addPublished(
  published: Published,
  answers: Answers,
  runsAtOnce: boolean,
): Promise<void> {
  const doc = getShown();
  await whileBusy(`Checking ${published.name}`, async () => {
    const { model, warnings } = await inWorker((api) => api.makePublishedModel(published, answers));
    for (const warning of warnings) notify('warning', warning);
    await importModel(model, published.name);
    if (runsAtOnce && doc && !doc.signal.aborted) void startAnalysis(doc, model, 'slide');
  });
}

export function importModelFolder(name: string, files: File[]): Promise<void> {
  return readPublished(isBundledName(name) ? `${name} (folder)` : name, files)
    .then((published) => offerPublished(published, false))
    .catch(reportError);
}
