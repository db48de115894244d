import { compileFilter, type Filter, FilterError } from './filter';
import { propertiesOf } from './properties';
import type { ObjectTable } from './table';

/** What a user has typed to filter a table. One that cannot be understood hides nothing. */
export function parseFilter(
  table: ObjectTable,
  text: string,
  mpp: number | null,
): { typedFilter?: Filter; filterError?: FilterError } {
  if (!text.trim() || table.length === 0) return {};
  try {
    return { typedFilter: compileFilter(text, propertiesOf(table, mpp)) };
  } catch (error) {
    if (error instanceof FilterError) return { filterError: error };
    throw error;
  }
}
