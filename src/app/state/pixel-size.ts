import { selectMpp, showDialog, useApp } from './store';

/** Asks for the pixel size first if there is none. */
export function withMpp(proceed: (mpp: number) => void): void {
  const mpp = selectMpp(useApp.getState());
  if (mpp === null) showDialog({ name: 'pixel-size', onSet: () => withMpp(proceed) });
  else proceed(mpp);
}
