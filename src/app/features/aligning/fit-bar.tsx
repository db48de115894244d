import { type ReactNode, useEffect, useRef, useState } from 'react';
import { useStore } from 'zustand';
import { isMirrored } from '../../../alignment/transform';
import { describeFit } from '../../../alignment/verdict';
import { counted } from '../../../slide/names';
import { mountView } from '../../document/linked-views';
import { findRoute } from '../../document/routes';
import { shown } from '../../document/shown';
import type { SlideDocument } from '../../document/slide-document';
import { LinkButton } from '../../widgets/buttons';
import { useDocument } from '../../widgets/use-document';
import { getAttemptsOnto } from './attempts';
import { beginPairing, countPairs, endPairing, finishPairing, pairing } from './pairing';
import './aligning.css';

/** Another section over this one. It lies true in the middle of the view. */
function FadedSection({
  over,
  opacity,
  mirrors,
}: {
  over: SlideDocument;
  opacity: number;
  mirrors: boolean;
}): ReactNode {
  const host = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const mounted = new AbortController();
    if (host.current) mountView(over, host.current, mounted.signal);
    return () => mounted.abort();
  }, [over]);
  return (
    <div
      ref={host}
      className="slide faded"
      style={{ opacity, scale: mirrors ? '-1 1' : undefined }}
      inert
    />
  );
}

function PairingSteps(): ReactNode {
  const pairs = countPairs(useStore(pairing));
  return (
    <div className="row">
      <span role="status">{counted(pairs, 'pair')} of two or three</span>
      <button type="button" className="primary" disabled={pairs < 2} onClick={finishPairing}>
        Align
      </button>
      <LinkButton onClick={endPairing}>Cancel</LinkButton>
    </div>
  );
}

function FitWith({ first }: { first: SlideDocument }): ReactNode {
  const doc = useDocument();
  const [fade, setFade] = useState(0);
  const attempt = useStore(getAttemptsOnto(doc))[first.slide.fingerprint];
  const isPairing = useStore(pairing).has(doc);
  const route = findRoute(first, doc);
  const status = attempt ? (attempt.cause ?? 'Aligning…') : route && describeFit(route);
  return (
    <>
      {route && fade > 0 && !isPairing && (
        <FadedSection over={first} opacity={fade} mirrors={isMirrored(route.affine)} />
      )}
      <section className="fit floating small" aria-label={`Alignment of ${doc.slide.info.name}`}>
        {isPairing ? (
          <PairingSteps />
        ) : (
          <>
            <span role="status" className={attempt?.cause && 'problem'}>
              {status}
            </span>
            <div className="row">
              {route && (
                <label className="row">
                  Fade in the first
                  <input
                    type="range"
                    min={0}
                    max={1}
                    step={0.05}
                    value={fade}
                    onChange={({ target }) => setFade(target.valueAsNumber)}
                  />
                </label>
              )}
              <LinkButton onClick={() => beginPairing(first, doc)}>Align by clicks</LinkButton>
            </div>
          </>
        )}
      </section>
    </>
  );
}

/** On each slide that is beside the first: how well it fits that one. */
export function FitBar(): ReactNode {
  const doc = useDocument();
  const [first] = useStore(shown).inView;
  return first && first !== doc && <FitWith key={first.slide.fingerprint} first={first} />;
}
