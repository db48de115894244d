import type { StoreApi, UseBoundStore } from 'zustand';

/** A store as other features see it: they may read it, and change it only through its owner's actions. */
export type Readable<State> = Omit<StoreApi<State>, 'setState'> & {
  (): State;
  <Part>(select: (state: State) => Part): Part;
};

export const readOnly = <State>(store: UseBoundStore<StoreApi<State>>): Readable<State> => store;
