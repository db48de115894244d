import type { ReactNode } from 'react';
import { lazy, Suspense } from 'react';
import { SHORTCUTS } from '../shortcuts';
import { useApp } from '../state/store';
import { Facts } from '../widgets/facts';
import { Modal } from '../widgets/modal';
import { CheckpointDialog } from './checkpoint-dialog';
import { DetailsDialog } from './details-dialog';
import { ExportDialog } from './export-dialog';
import { LinkDialog } from './link-dialog';
import { ModelDialog } from './model-dialog';
import { NetworkDialog } from './network-dialog';
import { OpenUrlDialog } from './open-url-dialog';
import { PatchSizeDialog } from './patch-size-dialog';
import { PictureDialog } from './picture-dialog';
import { PixelSizeDialog } from './pixel-size-dialog';
import { RegionDialog } from './region-dialog';
import { StorageDialog } from './storage-dialog';

const CaseReport = lazy(() => import('./case-report'));
const BenchmarkDialog = lazy(() => import('./benchmark-dialog'));
const ShapDialog = lazy(() => import('./shap-dialog'));

function ShortcutSheet(): ReactNode {
  return (
    <Modal title="Keyboard shortcuts">
      <Facts rows={SHORTCUTS.map(({ label, shown }) => [label, <kbd key={label}>{shown}</kbd>])} />
      <p className="muted">
        Shift-click adds to the selection. On a selected shape, drag a vertex to move it or an edge
        to add one, and Alt-click a vertex to remove it.
      </p>
    </Modal>
  );
}

export function Dialogs(): ReactNode {
  const dialog = useApp((state) => state.dialog);
  const slide = useApp((state) => state.slide);
  switch (dialog?.name) {
    case 'checkpoint':
      return <CheckpointDialog form={dialog} />;
    case 'network':
      return <NetworkDialog network={dialog.network} />;
    case 'details':
      return slide && <DetailsDialog slide={slide} />;
    case 'region':
      return slide && <RegionDialog slide={slide} />;
    case 'shap':
      return (
        <Suspense>
          <ShapDialog request={dialog} />
        </Suspense>
      );
    case 'patch-size':
      return <PatchSizeDialog {...dialog} />;
    case 'report':
      return (
        slide && (
          <Suspense>
            <CaseReport slide={slide} />
          </Suspense>
        )
      );
    case 'benchmark':
      return (
        <Suspense>
          <BenchmarkDialog />
        </Suspense>
      );
    case 'picture':
      return <PictureDialog file={dialog.file} />;
    case 'link':
      return <LinkDialog link={dialog.link} />;
    case 'export':
      return <ExportDialog layerId={dialog.layerId} />;
    case 'model':
      return <ModelDialog card={dialog.card} />;
    case 'open-url':
      return <OpenUrlDialog />;
    case 'pixel-size':
      return <PixelSizeDialog onSet={dialog.onSet} />;
    case 'shortcuts':
      return <ShortcutSheet />;
    case 'storage':
      return <StorageDialog />;
    default:
      return null;
  }
}
