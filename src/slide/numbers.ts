/** Takes a decimal comma too. Empty text is no number. */
export const parseNumber = (text: string | undefined): number =>
  text?.trim() ? Number(text.replace(',', '.')) : Number.NaN;

const UM_PER_UNIT: Record<string, number> = {
  nm: 1e-3,
  nanometer: 1e-3,
  µm: 1,
  μm: 1,
  um: 1,
  micrometer: 1,
  micron: 1,
  mm: 1e3,
  millimeter: 1e3,
  cm: 1e4,
  centimeter: 1e4,
  m: 1e6,
  meter: 1e6,
};

/** NaN in a unit that is no length, such as "pixel". */
export const inMicrometres = (length: number, unit: string | undefined): number =>
  length * (UM_PER_UNIT[unit ?? ''] ?? Number.NaN);
