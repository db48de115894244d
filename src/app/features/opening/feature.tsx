import { FolderOpen, Globe, Link2 } from 'lucide-react';
import type { ReactNode } from 'react';
import type { RemoteFile } from '../../../slide/file-ref';
import { chooseFiles } from '../../page/browser-files';
import { showDialog } from '../../page/dialog';
import { offerFiles } from '../../page/screen';
import { IconButton } from '../../widgets/buttons';
import { useDocument } from '../../widgets/use-document';
import type { Feature } from '../feature';
import { bundle, openFiles } from '../open-files';
import { FeatureSource } from './feature-source';
import { Home } from './home';
import { LinkDialog } from './link-dialog';
import { copyLink, offerLink } from './links';
import { OpenUrlDialog } from './open-url-dialog';
import { PictureDialog } from './picture-dialog';
import { ReadAgainDialog } from './read-again-dialog';
import { SlideOrigin } from './slide-origin';

/** `coverslip PATH…` lists its files at this address. A static host has nothing there. */
async function offerServedFiles(): Promise<void> {
  const listed: RemoteFile[] = await fetch('files.json')
    .then((response) => response.json())
    .catch(() => []);
  const offered = await bundle(
    listed.map((file) => ({ ...file, url: new URL(file.url, document.baseURI).href })),
  );
  offerFiles(offered);
  if (offered.length === 1) await openFiles(offered);
}

function OpenButtons(): ReactNode {
  const doc = useDocument();
  return (
    <>
      <IconButton
        icon={FolderOpen}
        label="Open a file"
        onClick={() => chooseFiles('files').then(openFiles)}
      />
      <IconButton
        icon={Globe}
        label="Open URL"
        caption="URL"
        onClick={() => showDialog({ name: 'open-url' })}
      />
      {'url' in doc.slide.file && (
        <IconButton
          icon={Link2}
          label="Copy a link to this view"
          caption="Link"
          onClick={() => copyLink(doc)}
        />
      )}
    </>
  );
}

function OpenFeatures(): ReactNode {
  const { features } = useDocument();
  return features && <FeatureSource key={features.fingerprint} features={features} />;
}

/** The first page, and every way to a slide: a file, an address, a link or an example. */
export const openingFeature: Feature = {
  slots: { home: Home, fileButtons: OpenButtons, inputs: OpenFeatures, origin: SlideOrigin },
  dialogs: {
    'open-url': OpenUrlDialog,
    link: LinkDialog,
    picture: PictureDialog,
    'read-again': ReadAgainDialog,
  },
  start() {
    if (!offerLink()) void offerServedFiles();
    addEventListener('hashchange', offerLink);
  },
};
