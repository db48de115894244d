import { type ReactNode, useEffect, useRef, useState } from 'react';
import { useStore } from 'zustand';
import { carryView } from '../../../alignment/carry';
import { describeFit, isMirrored } from '../../../alignment/transform';
import { counted } from '../../../slide/names';
import { mountFollower } from '../../document/following';
import { shown } from '../../document/shown';
import type { SlideDocument } from '../../document/slide-document';
import { LinkButton } from '../../widgets/buttons';
import { useDocument } from '../../widgets/use-document';
import { beginPairing, countPairs, endPairing, finishPairing, pairing } from './pairing';
import { findRoute, getAttemptsOnto } from './routes';
import './aligning.css';

/** Another section over this one. It lies true in the middle of the view. */
function FadedSection({ over, opacity }: { over: SlideDocument; opacity: number }): ReactNode {
  const doc = useDocument();
  const host = useRef<HTMLDivElement>(null);
  const { alignments } = useStore(shown);
  useEffect(() => {
    const mounted = new AbortController();
    const route = alignments.length > 0 && findRoute(doc, over);
    if (host.current && route) {
      host.current.style.scale = isMirrored(route.affine) ? '-1 1' : '';
      mountFollower(
        doc,
        host.current,
        { slide: over.slide, carry: (view) => carryView(view, route) },
        mounted.signal,
      );
    }
    return () => mounted.abort();
  }, [doc, over, alignments]);
  return <div ref={host} className="slide faded" style={{ opacity }} inert />;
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
      {route && fade > 0 && !isPairing && <FadedSection over={first} opacity={fade} />}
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
