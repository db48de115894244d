import type { ReactNode } from 'react';
import { lazy, Suspense } from 'react';
import { ExportDialog } from '../export/export-dialog';
import { RegionDialog } from '../export/region-dialog';
import { LinkDialog } from '../links/link-dialog';
import { CheckpointDialog } from '../models/checkpoint-dialog';
import { ModelDialog } from '../models/model-dialog';
import { NetworkDialog } from '../models/network-dialog';
import { OpenUrlDialog } from '../opening/open-url-dialog';
import { PatchSizeDialog } from '../opening/patch-size-dialog';
import { PictureDialog } from '../opening/picture-dialog';
import { DetailsDialog } from '../session/details-dialog';
import { PixelSizeDialog } from '../session/pixel-size-dialog';
import { StorageDialog } from '../session/storage-dialog';
import { useSession } from '../session/store';
import { Facts } from '../widgets/facts';
import { Modal } from '../widgets/modal';
import { SHORTCUTS } from '../workspace/shortcuts';
import { useDialog } from './store';

const CaseReport = lazy(() => import('../export/case-report'));
const BenchmarkDialog = lazy(() => import('../runs/benchmark-dialog'));
const CatalogueDialog = lazy(() => import('../published/catalogue-dialog'));
const PublishedDialog = lazy(() => import('../published/published-dialog'));
const ShapDialog = lazy(() => import('../heatmap/shap-dialog'));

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

function OpenDialog(): ReactNode {
  const dialog = useDialog((state) => state.dialog);
  const slide = useSession((state) => state.slide);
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
      return <ShapDialog request={dialog} />;
    case 'patch-size':
      return <PatchSizeDialog {...dialog} />;
    case 'report':
      return slide && <CaseReport slide={slide} />;
    case 'benchmark':
      return <BenchmarkDialog />;
    case 'catalogue':
      return <CatalogueDialog />;
    case 'published':
      return <PublishedDialog published={dialog.published} runsAtOnce={dialog.runsAtOnce} />;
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

export const Dialogs = (): ReactNode => (
  <Suspense>
    <OpenDialog />
  </Suspense>
);
