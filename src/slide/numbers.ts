/** Takes a decimal comma too. Empty text is no number. */
export const parseNumber = (text: string | undefined): number =>
  text?.trim() ? Number(text.replace(',', '.')) : Number.NaN;

const UM_PER_UNIT = new Map([
  ['nm', 1e-3],
  ['nanometer', 1e-3],
  ['um', 1],
  ['micrometer', 1],
  ['micron', 1],
  ['mm', 1e3],
  ['millimeter', 1e3],
  ['cm', 1e4],
  ['centimeter', 1e4],
  ['inch', 25_400],
  ['m', 1e6],
  ['meter', 1e6],
]);

/** The letter µ: as either code point, escaped, decoded twice, or lost in decoding. */
const MICRO = /â?[µμ]|\\u00b5|\\u03bc|\ufffd/;

/** NaN in a unit that is no length, such as "pixel". */
export function inMicrometres(length: number, unit = ''): number {
  // Mm is a megametre, and ms a millisecond.
  if (['Mm', 'ms'].includes(unit)) return Number.NaN;
  const plain = unit
    .trim()
    .toLowerCase()
    .replace(MICRO, 'u')
    .replace('metre', 'meter')
    .replace(/s$/, '');
  return length * (UM_PER_UNIT.get(plain) ?? Number.NaN);
}
