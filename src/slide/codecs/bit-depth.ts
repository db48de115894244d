/** A camera of 10, 12 or 14 bits stores its values in 16 as they are. White is the most that the least such depth can hold. */
export const findWhite = (greatest: number): number =>
  2 ** ([8, 10, 12, 14].find((bits) => greatest < 2 ** bits) ?? 16) - 1;
