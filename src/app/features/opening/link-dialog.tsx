import type { ReactNode } from 'react';
import type { Link } from '../../../storage/link';
import { Modal } from '../../widgets/modal';
import { fileAt, followLink, listHosts } from './links';

export function LinkDialog({ link }: { link: Link }): ReactNode {
  return (
    <Modal title="Open this link?" submit={{ label: 'Open', run: () => followLink(link) }}>
      <p>
        It opens {fileAt(link.slide).name}. To do so, this page will contact{' '}
        <strong>{listHosts(link).join(', ')}</strong>, which then sees your network address and
        which parts you look at. Nothing of yours is sent.
      </p>
    </Modal>
  );
}
