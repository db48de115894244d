import { create } from 'zustand';
import type { BagRef } from '../../analyses/bags/stored-bags';
import type { Model } from '../../nn/model';
import type { MilCard } from '../../nn/model-card';
import type { Published } from '../../nn/published/published-model';
import type { WarningReason } from '../../objects/formats/overlay-format';
import type { FileRef } from '../../slide/file-ref';
import type { Link } from '../../storage/link';
import type { CheckpointSummary, NetworkSummary } from '../../workers/inspect';
import type { ReportProgress } from './notices';
import { readOnly } from './owned-store';

/** Any feature may ask for any of these. One registers the component that shows it. */
export type Dialog =
  | { name: 'export'; layerId?: string }
  | { name: 'pixel-size'; onSet?(): void }
  | {
      name: 'checkpoint';
      checkpoint: CheckpointSummary;
      encoderFiles: FileRef[];
      folds?: FileRef[];
      refused?: { card: MilCard; cause: string };
    }
  | { name: 'network'; network: NetworkSummary }
  | { name: 'model'; card: Model['card'] }
  | { name: 'published'; published: Published; runsAtOnce: boolean }
  | { name: 'picture'; file: FileRef }
  | { name: 'link'; link: Link }
  | { name: 'read-again'; file: FileRef; layerIds: string[]; reason: WarningReason }
  | {
      name: 'shap';
      model: Model<MilCard>;
      row?: number;
      loadBags(signal: AbortSignal, report: ReportProgress): Promise<BagRef[]>;
    }
  | {
      name:
        | 'open-url'
        | 'storage'
        | 'shortcuts'
        | 'details'
        | 'region'
        | 'report'
        | 'benchmark'
        | 'catalogue';
    };

export type DialogOf<Name extends Dialog['name']> = Dialog & { name: Name };

const store = create<{ dialog: Dialog | null }>(() => ({ dialog: null }));

export const useDialog = readOnly(store);

export const showDialog = (dialog: Dialog | null): void => store.setState({ dialog });
