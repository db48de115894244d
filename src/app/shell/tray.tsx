import { Columns2, X } from 'lucide-react';
import { type ReactNode, useCallback } from 'react';
import { useStore } from 'zustand';
import type { CaseRecord } from '../../storage/case';
import {
  findOpenSlide,
  focusSlide,
  MOST_IN_VIEW,
  removeSlide,
  shown,
  toggleBeside,
} from '../document/shown';
import { nameStain } from '../document/stain';
import { openFiles } from '../features/open-files';
import { chooseFiles } from '../page/browser-files';
import { IconButton } from '../widgets/buttons';
import { Thumbnail } from '../widgets/images';
import { DocumentContext, useDocumentIfAny } from '../widgets/use-document';
import { useLoaded } from '../widgets/use-loaded';
import './tray.css';

/** A page may not open a local file unasked, so after a reload the user points to it again. */
function TraySlide({ fingerprint, name }: CaseRecord['slides'][number]): ReactNode {
  const doc = useDocumentIfAny();
  const { doc: focused, inView } = useStore(shown);
  const thumbnail = doc?.record.thumbnail;
  const stain = useLoaded(useCallback(async () => nameStain(name, thumbnail), [name, thumbnail]));
  const isBeside = inView.length > 1 && inView.some((each) => each === doc);
  return (
    <li>
      <button
        type="button"
        className="slide-button"
        title={name}
        aria-current={doc === focused}
        onClick={() => (doc ? focusSlide(doc) : chooseFiles('files').then(openFiles))}
      >
        <Thumbnail blob={thumbnail} />
        <strong className="clipped">{doc ? stain : 'Open again'}</strong>
        <span className="muted clipped">{name}</span>
      </button>
      <div className="row">
        {doc && (isBeside || doc !== focused) && (
          <IconButton
            icon={Columns2}
            label={`Show ${name} side by side`}
            isPressed={isBeside}
            disabled={!isBeside && inView.length >= MOST_IN_VIEW}
            onClick={() => toggleBeside(doc)}
          />
        )}
        {doc && Object.keys(doc.jobs).length > 0 && <progress aria-label={`Analysing ${name}`} />}
        <IconButton
          icon={X}
          label={`Take ${name} out of the case`}
          onClick={() => removeSlide(fingerprint)}
        />
      </div>
    </li>
  );
}

/** The slides of the case, if it has more than one. */
export function Tray(): ReactNode {
  const { slides } = useStore(shown);
  return (
    slides.length > 1 && (
      <nav className="tray small" aria-label="Slides of the case">
        <ul>
          {slides.map((slide) => (
            <DocumentContext key={slide.fingerprint} value={findOpenSlide(slide.fingerprint)}>
              <TraySlide {...slide} />
            </DocumentContext>
          ))}
        </ul>
      </nav>
    )
  );
}
