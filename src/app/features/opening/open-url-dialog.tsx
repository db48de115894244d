import { type ReactNode, useState } from 'react';
import { Modal } from '../../widgets/modal';
import { openFiles } from '../open-files';
import { fileAt } from './links';

export function OpenUrlDialog(): ReactNode {
  const [text, setText] = useState('');
  const url = /^https?:/i.test(text) && URL.canParse(text) ? new URL(text) : null;
  const open = (): void => {
    if (url) void openFiles([fileAt(url.href)]);
  };
  return (
    <Modal
      title="Open a slide by its address"
      submit={{ label: 'Open', disabled: !url, run: open }}
    >
      <input
        type="url"
        aria-label="Address"
        placeholder="https://…/slide.svs"
        value={text}
        onChange={({ target }) => setText(target.value.trim())}
      />
      <p className="muted">
        This page will contact {url?.host ?? 'that server'}, and fetch only the parts that it needs.
        The server must allow range requests and CORS. A Zarr folder, a Deep Zoom descriptor, a
        DICOMweb series (…/studies/…/series/…) or an overlay for the open slide will do too.
      </p>
    </Modal>
  );
}
