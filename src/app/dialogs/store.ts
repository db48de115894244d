import { create } from 'zustand';
import type { Model } from '../../nn/model';
import type { MilCard } from '../../nn/model-card';
import type { Published } from '../../nn/published/published-model';
import type { FileRef } from '../../slide/file-ref';
import type { Layer } from '../../storage/work';
import type { CheckpointSummary, NetworkSummary } from '../../workers/inspect';
import type { Link } from '../links/link';
import { readOnly } from '../owned-store';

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
  | { name: 'patch-size'; file: FileRef; layerId: string }
  | { name: 'shap'; model: Model<MilCard>; of: { layer: Layer; row?: number } | 'cohort' }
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

const store = create<{ dialog: Dialog | null }>(() => ({ dialog: null }));

export const useDialog = readOnly(store);

export const showDialog = (dialog: Dialog | null): void => store.setState({ dialog });
