/** The hyper-parameters that a training script has saved beside its weights. */

type Scalar = string | number | boolean;
export type StoredSettings = Map<string, Scalar | Scalar[]>;

/** The training's own state, and the books that OmegaConf, addict and modules keep. */
const PASSED_OVER = /^(optim|.*schedul|callbacks|loops|_(?!content$))/i;

const isScalar = (value: unknown): value is Scalar =>
  ['string', 'number', 'boolean'].includes(typeof value);

/** OmegaConf wraps each value and each list in a node. */
const unwrap = (value: unknown): unknown =>
  value instanceof Map ? (value.get('_val') ?? value.get('_content') ?? value) : value;

/** Every plain value by its own name, however deep. Of two with one name, the shallower counts. */
export function listSettings(content: unknown): StoredSettings {
  const settings: StoredSettings = new Map();
  const records = new Set([content]);
  for (const record of records) {
    if (!(record instanceof Map)) continue;
    for (const [name, stored] of record) {
      if (typeof name !== 'string' || PASSED_OVER.test(name)) continue;
      const value = unwrap(stored);
      const items = Array.isArray(value) ? value.map(unwrap) : undefined;
      const plain = isScalar(value) ? value : items?.every(isScalar) ? items : undefined;
      if (plain === undefined) records.add(value);
      else if (!settings.has(name)) settings.set(name, plain);
    }
  }
  return settings;
}
