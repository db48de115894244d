/** Whether a file's features are those that a model was trained on. */

/** So that Trident's `uni_v1` and `conch_v15` are STAMP's `uni` and `conch1_5-<hash>`, and the hub's `MahmoodLab/UNI`. */
const plainEncoderName = (name: string): string =>
  name
    .toLowerCase()
    .replace(/^.*\/|^mahmood-|-[0-9a-f]{8}$/g, '')
    .replace(/[_-]?v1$/, '')
    .replace(/v(?=\d)|[^\p{L}\p{N}]/gu, '');

export const isSameEncoder = (a: string, b: string): boolean =>
  plainEncoderName(a) === plainEncoderName(b);

/** Throws if the two differ. Returns a caution if that cannot be told. */
export function compareEncoders(
  ofModel: string | undefined,
  ofFile: string | undefined,
  fileName: string,
): string | undefined {
  if (ofModel && ofFile) {
    if (isSameEncoder(ofModel, ofFile)) return undefined;
    throw new Error(
      `it was trained on features of “${ofModel}”, but those of ${fileName} are of “${ofFile}”. Its result would mean nothing.`,
    );
  }
  const known = ofModel
    ? `The model needs features of “${ofModel}”, and the file names no encoder.`
    : ofFile
      ? `These features are of “${ofFile}”, and the model names no encoder.`
      : 'Neither the model nor the file names its encoder.';
  return `${known} The result holds only if both are the same.`;
}
