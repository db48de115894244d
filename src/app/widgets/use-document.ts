import { createContext, useContext, useSyncExternalStore } from 'react';
import { useStore } from 'zustand';
import type { SlideDocument, ViewState } from '../document/slide-document';

export const DocumentContext = createContext<SlideDocument | undefined>(undefined);

const watchNothing = () => (): void => {};

/** For a component that is also shown with no slide open. */
export function useDocumentIfAny(): SlideDocument | undefined {
  const doc = useContext(DocumentContext);
  useSyncExternalStore(doc?.watch ?? watchNothing, () => doc?.revision);
  return doc;
}

/** The component renders again whenever it changes, but not as its view moves. */
export function useDocument(): SlideDocument {
  const doc = useDocumentIfAny();
  if (!doc) throw new Error('No slide is open.');
  return doc;
}

export function useView<Part>(select: (view: ViewState) => Part): Part {
  return useStore(useDocument().view, select);
}
