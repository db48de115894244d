import { parseLenientJson } from './json-items';

const WORDS: Record<string, string> = { None: 'null', True: 'true', False: 'false', nan: 'null' };

const QUOTED = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"/;
/** As `np.int32(50)`, `np.str_('a')` and `array([1, 2], dtype=int32)`. */
const NUMPY_CALL =
  /(?:(?:np|numpy)\.\w+|array)\(('(?:[^'\\]|\\.)*'|[^()]*?)(?:,\s*dtype=[^()]*)?\)/;
const TOKENS = new RegExp(
  `${QUOTED.source}|${NUMPY_CALL.source}|\\b(?:None|True|False|nan)\\b|[()]`,
  'g',
);

function translateToken(token: string, argument: string | undefined): string {
  if (argument !== undefined) return argument.replace(TOKENS, translateToken);
  if (token[0] === "'") return JSON.stringify(token.slice(1, -1).replace(/\\(['\\])/g, '$1'));
  return WORDS[token] ?? { '(': '[', ')': ']' }[token] ?? token;
}

/** A table in Python turns an object into text: JSON, or as Python prints it. Other text stays text. */
export function parsePrinted(value: unknown): unknown {
  if (typeof value !== 'string' || !/^\s*(\{|\[\s*\{)/.test(value)) return value;
  try {
    return parseLenientJson(value.replace(TOKENS, translateToken));
  } catch {
    return value;
  }
}
