import { showDialog } from '../dialogs/store';
import { getMpp } from './store';

/** Asks for the pixel size first if there is none. */
export function withMpp(proceed: (mpp: number) => void): void {
  const mpp = getMpp();
  if (mpp === null) showDialog({ name: 'pixel-size', onSet: () => withMpp(proceed) });
  else proceed(mpp);
}
