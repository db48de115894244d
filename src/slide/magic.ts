/** The first bytes of the formats that are read by range. */

export function startsWith(bytes: Uint8Array, signature: readonly number[] | string): boolean {
  const codes = typeof signature === 'string' ? new TextEncoder().encode(signature) : signature;
  return codes.every((code, index) => bytes[index] === code);
}

export const isDicom = (head: Uint8Array): boolean => startsWith(head.subarray(128), 'DICM');

export const isTiff = (head: Uint8Array): boolean =>
  ['II*\0', 'MM\0*', 'II+\0', 'MM\0+'].some((signature) => startsWith(head, signature));

export const isCzi = (head: Uint8Array): boolean => startsWith(head, 'ZISRAWFILE');
