import { type ReactNode, useEffect, useRef } from 'react';
import { useStore } from 'zustand';
import { blaming } from '../../slide/file-error';
import type { Camera } from '../../viewer/camera';
import { showLayersIn } from '../document/comparison';
import { mountView } from '../document/linked-views';
import { focusSlide, shown } from '../document/shown';
import type { SlideDocument } from '../document/slide-document';
import { features, Slot } from '../features/registry';
import { notify, reportError } from '../page/notices';
import { useDocument, useView } from '../widgets/use-document';
import './stage.css';

const REST_MS = 200;

/** Creates the viewer and ties it to the document, in both directions. Returns how to undo that. */
function mountViewer(doc: SlideDocument, element: HTMLElement): () => void {
  const { slide, view } = doc;
  let restTimer: number | undefined;
  let hasWarnedOfDamage = false;
  function noteRest(camera: Camera): void {
    const { centre, zoom, rotationDeg } = camera;
    view.setState({ restingCamera: camera });
    doc.updateRecord({ view: { centre, zoom, rotationDeg } });
  }
  const listening = new AbortController();
  const viewer = mountView(doc, element, listening.signal, {
    onCamera(camera) {
      view.setState({ camera });
      clearTimeout(restTimer);
      restTimer = window.setTimeout(noteRest, REST_MS, camera);
    },
    onSettled: (isSettled) => view.setState({ isSettled }),
    onDamage() {
      if (!hasWarnedOfDamage)
        notify('warning', `${slide.info.name}: some tiles are damaged. They are hatched in red.`);
      hasWarnedOfDamage = true;
    },
    onError: (error) =>
      void blaming(slide.info.name, () => Promise.reject(error)).catch(reportError),
  });
  view.setState({ viewer });

  const unsubscribe = showLayersIn(doc, viewer, false);
  for (const { watchStage } of features) watchStage?.(doc, element, listening.signal);

  return () => {
    unsubscribe();
    listening.abort();
    clearTimeout(restTimer);

    view.setState({}, true);
  };
}

/** `isShared` is set if other slides are beside it, and must not change while it is mounted. */
export function Stage({ isShared }: { isShared: boolean }): ReactNode {
  const doc = useDocument();
  const host = useRef<HTMLDivElement>(null);
  const isSettled = useView((state) => state.isSettled);
  const hasFocus = useStore(shown).doc === doc;
  const Frame = isShared ? 'section' : 'main';
  const focus = (): void => focusSlide(doc);

  useEffect(() => (host.current ? mountViewer(doc, host.current) : undefined), [doc]);
  return (
    <Frame
      className="stage"
      role={hasFocus && isShared ? 'main' : undefined}
      aria-label={hasFocus ? 'Slide' : doc.slide.info.name}
      aria-busy={!isSettled}
      aria-current={hasFocus && isShared}
      onPointerDownCapture={focus}
      onWheelCapture={focus}
    >
      <div ref={host} className={doc.tool ? 'slide drawing' : 'slide'} />
      <Slot name="stage" />
    </Frame>
  );
}
