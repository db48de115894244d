import { create, type StoreApi, type UseBoundStore } from 'zustand';

/** A store as other features see it: they may read it, and change it only through its owner's actions. */
export type Readable<State> = Omit<StoreApi<State>, 'setState'> & {
  (): State;
  <Part>(select: (state: State) => Part): Part;
};

export const readOnly = <State>(store: UseBoundStore<StoreApi<State>>): Readable<State> => store;

const resets: (() => void)[] = [];

/** For what belongs to the open slide, and goes when that does. */
export function createSlideStore<State>(initial: State): UseBoundStore<StoreApi<State>> {
  const store = create<State>(() => initial);
  resets.push(() => store.setState(initial, true));
  return store;
}

export function resetSlideStores(): void {
  for (const reset of resets) reset();
}
