import type { ReactNode } from 'react';
import type { SlideClient } from '../../workers/slide-client';
import { ATLAS_CREDIT, isPublicCase, isSample } from './examples';

/** What must be known of an example slide before any result on it is read. */
export function SlideOrigin({
  slide: { file },
  hasResults,
}: {
  slide: SlideClient;
  hasResults: boolean;
}): ReactNode {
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
