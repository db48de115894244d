import { create } from 'zustand';
import type { Atlas, AtlasColumn } from '../../../../atlas/atlas';
import { readOnly } from '../../../page/owned-store';

interface AtlasState {
  atlas: Atlas | null;
  columns: Map<string, AtlasColumn>;
  colorBy: string;
  /** The one slide whose points are shown. */
  onlySlide: number | null;
  /** Points, from a lasso or from a region of the slide. */
  chosen: number[];
  /** Beside an open slide. */
  isPaneOpen: boolean;
}

const store = create<AtlasState>(() => ({
  atlas: null,
  columns: new Map(),
  colorBy: 'slide',
  onlySlide: null,
  chosen: [],
  isPaneOpen: false,
}));

export const useAtlas = readOnly(store);

export function openAtlas(atlas: Atlas, columns: AtlasState['columns'], colorBy: string): void {
  store.setState({ atlas, columns, colorBy, onlySlide: null, chosen: [] });
}

export const showAtlasPane = (isPaneOpen: boolean): void => store.setState({ isPaneOpen });
export const closeAtlas = (): void => store.setState({ atlas: null });

export const colorAtlasBy = (colorBy: string): void => store.setState({ colorBy });

export const showOnlySlide = (onlySlide: number | null): void =>
  store.setState({ onlySlide, chosen: [] });

export const markPoints = (chosen: number[]): void => store.setState({ chosen });

export function addColumns(added: Record<string, AtlasColumn>): void {
  store.setState(({ columns }) => ({
    columns: new Map([...columns, ...Object.entries(added)]),
    colorBy: Object.keys(added).at(-1),
  }));
}
