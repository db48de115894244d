import type { ReactNode } from 'react';
import { useDocument } from '../../widgets/use-document';
import { ATLAS_CREDIT, isPublicCase, isSample } from './examples';

/** What must be known of an example slide before any result on it is read. */
export function SlideOrigin({ hasResults }: { hasResults: boolean }): ReactNode {
  const { file } = useDocument().slide;
  if (isSample(file))
    return (
      hasResults && (
        <p className="caution">
          This slide is a synthetic drawing. Results on it say nothing of real tissue.
        </p>
      )
    );
  return (
    isPublicCase(file) && (
      <p className="muted small">
        Slide: {ATLAS_CREDIT}. Find tumour was trained on it, and does less well on new cases.
      </p>
    )
  );
}
