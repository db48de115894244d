import { create } from 'zustand';
import type { Point } from '../../slide/box';
import { boxOfSize } from '../../slide/box';
import type { Camera } from '../../viewer/camera';
import type { SlideViewer } from '../../viewer/slide-viewer';
import { readOnly } from '../owned-store';
import { selectMagnification, updateRecord, useSession } from '../session/store';

interface ViewState {
  viewer: SlideViewer | null;
  camera: Camera | null;
  /** The camera when it last stood still: what follows this need not keep up with a pan. */
  restingCamera: Camera | null;
  /** In screen pixels of the stage. */
  pointer: Point | null;
  isSettled: boolean;
}

/** Apart from all other state, since it changes on every frame. */
const store = create<ViewState>(() => ({
  viewer: null,
  camera: null,
  restingCamera: null,
  pointer: null,
  isSettled: false,
}));

export const useView = readOnly(store);

export const attachViewer = (viewer: SlideViewer): void => store.setState({ viewer });

export const detachViewer = (): void => store.setState(store.getInitialState());

export const noteCamera = (camera: Camera): void => store.setState({ camera });

export const notePointer = (pointer: Point | null): void => store.setState({ pointer });

export const noteSettled = (isSettled: boolean): void => store.setState({ isSettled });

export function noteRest(camera: Camera): void {
  const { centre, zoom, rotationDeg } = camera;
  store.setState({ restingCamera: camera });
  updateRecord({ view: { centre, zoom, rotationDeg } });
}

export function zoomToMagnification(magnification: number): void {
  const base = selectMagnification(useSession.getState());
  if (base) store.getState().viewer?.setView({ zoom: magnification / base });
}

export function showWholeSlide(): void {
  const { slide } = useSession.getState();
  if (slide) store.getState().viewer?.flyTo(boxOfSize(slide.info));
}

export const MAGNIFICATIONS = [2, 5, 10, 20, 40];
