/** A camera of 10, 12 or 14 bits stores its values in 16 as they are. White is the most that the least such depth can hold. */
export const findWhite = (greatest: number): number =>
  2 ** ([8, 10, 12, 14].find((bits) => greatest < 2 ** bits) ?? 16) - 1;

/** Of samples that lie pixel by pixel, as grey or colours and then perhaps alpha. */
export function findWhiteAndOpaque(
  samples: ArrayLike<number>,
  channels: number,
): { white: number; opaque: number } {
  const colours = channels < 3 ? 1 : 3;
  let [greatest, mostOpaque] = [0, 0];
  for (let at = 0; at < samples.length; at++)
    if (at % channels < colours) greatest = Math.max(greatest, samples[at]);
    else mostOpaque = Math.max(mostOpaque, samples[at]);
  return { white: findWhite(greatest), opaque: findWhite(mostOpaque) };
}
