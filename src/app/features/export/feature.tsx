import { Crop, Download, FileText } from 'lucide-react';
import { lazy, type ReactNode } from 'react';
import { showDialog } from '../../page/dialog';
import { IconButton, LinkButton } from '../../widgets/buttons';
import { useDocument } from '../../widgets/use-document';
import type { Feature } from '../feature';
import { exportProject } from './actions';

const SAVING_TEXT = { saved: 'Saved in this browser', pending: 'Saving…', failed: 'Not saved' };

function RegionButton(): ReactNode {
  const { inspector } = useDocument().slide;
  return (
    inspector && (
      <IconButton
        icon={Crop}
        label="Save a region as a picture"
        caption="Region"
        onClick={() => showDialog({ name: 'region' })}
      />
    )
  );
}

function ExportButtons(): ReactNode {
  return (
    <>
      <IconButton
        icon={FileText}
        label="Case report"
        caption="Report"
        onClick={() => showDialog({ name: 'report' })}
      />
      <button type="button" className="primary" onClick={() => showDialog({ name: 'export' })}>
        <Download size={16} /> Export
      </button>
    </>
  );
}

function SavingFooter(): ReactNode {
  const doc = useDocument();
  const { layers, saving, mayBeCleared } = doc;
  return (
    <footer>
      <span className={saving === 'failed' ? 'problem' : 'muted'}>{SAVING_TEXT[saving]}</span>
      <LinkButton onClick={() => showDialog({ name: 'storage' })}>Stored work</LinkButton>
      {mayBeCleared && layers.length > 0 && (
        <p
          className="muted unkept"
          title="Safari does so after seven days without a visit, and others when the disk is full."
        >
          The browser may clear it.{' '}
          <LinkButton onClick={() => void exportProject(doc)}>Keep it as a project file</LinkButton>
        </p>
      )}
    </footer>
  );
}

/** Where work goes: files, figures, the case report, and this browser's storage. */
export const exportFeature: Feature = {
  slots: { fileButtons: RegionButton, resultButtons: ExportButtons, panelEnd: SavingFooter },
  dialogs: {
    export: lazy(() => import('./export-dialog')),
    region: lazy(() => import('./region-dialog')),
    storage: lazy(() => import('./storage-dialog')),
    report: lazy(() => import('./case-report')),
  },
};
