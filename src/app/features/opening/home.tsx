import { FileImage, FolderOpen, Link, Lock, Table2 } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { mainOf } from '../../../slide/byte-source';
import { startSpareWorkers } from '../../../workers/spare-workers';
import { chooseFiles, getPath } from '../../page/browser-files';
import { showDialog } from '../../page/dialog';
import { whileBusy } from '../../page/notices';
import { showCohort, useWorkspace } from '../../page/screen';
import { LinkButton } from '../../widgets/buttons';
import { Logo } from '../../widgets/images';
import { openFiles } from '../open-files';
import { Slot } from '../registry';
import { ATLAS_CREDIT, openPublicCase, PUBLIC_CASES, SAMPLE } from './examples';
import { RecentWork } from './recent-work';
import './home.css';

function OfferedFiles(): ReactNode {
  const offered = useWorkspace((state) => state.offered);
  if (offered.length === 0) return null;
  return (
    <section>
      <div className="row">
        <h2>Choose a file</h2>
        <Slot name="offered" />
      </div>
      <ul className="offered">
        {offered.map((file) => (
          <li key={getPath(mainOf(file))}>
            <button type="button" onClick={() => openFiles([file])}>
              <FileImage size={16} />
              <span className="clipped">{file.name}</span>
            </button>
          </li>
        ))}
      </ul>
    </section>
  );
}

function Examples(): ReactNode {
  return (
    <section>
      <h2>No slide at hand?</h2>
      <ul className="examples">
        {PUBLIC_CASES.map((each) => (
          <li key={each.path}>
            <button
              type="button"
              onClick={() => whileBusy(`Opening ${each.detail}`, () => openPublicCase(each))}
            >
              <strong>{each.title}</strong> <span className="muted small">{each.detail}</span>
            </button>
          </li>
        ))}
      </ul>
      <p className="muted small">
        Streamed when you click, from the {ATLAS_CREDIT}. The tumour model was trained on these
        cases.{' '}
        <LinkButton onClick={() => openFiles([SAMPLE])}>Try the sample (synthetic)</LinkButton>
      </p>
    </section>
  );
}

export function Home(): ReactNode {
  useEffect(startSpareWorkers, []);
  return (
    <main className="home">
      <header>
        <Logo size={44} />
        <div>
          <h1>Coverslip</h1>
          <p>Find tumour, count cells, and take the result to QuPath.</p>
        </div>
      </header>
      <section className="drop-zone" aria-label="Open a slide">
        <FileImage size={40} strokeWidth={1.25} />
        <h2>Drop a slide here</h2>
        <p>SVS, NDPI, MIRAX, CZI, VSI, DICOM, TIFF and more. Annotations can follow at any time.</p>
        <div className="buttons">
          <button
            type="button"
            className="primary"
            onClick={() => chooseFiles('files').then(openFiles)}
          >
            <FileImage size={16} /> Open file
          </button>
          <button type="button" onClick={() => chooseFiles('folder').then(openFiles)}>
            <FolderOpen size={16} /> Open folder
          </button>
          <button type="button" onClick={() => showDialog({ name: 'open-url' })}>
            <Link size={16} /> Open URL
          </button>
          <button type="button" onClick={() => showCohort(true)}>
            <Table2 size={16} /> Cohort
          </button>
        </div>
        <p className="privacy">
          <Lock size={14} /> Files stay on this computer. Nothing is uploaded.
        </p>
      </section>
      <OfferedFiles />
      <Examples />
      <RecentWork />
      <footer>
        <span>Research use only. Not for diagnosis.</span>
        <LinkButton onClick={() => showDialog({ name: 'storage' })}>Stored work</LinkButton>
      </footer>
    </main>
  );
}
