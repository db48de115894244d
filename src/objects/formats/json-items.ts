const [QUOTE, BACKSLASH, COMMA] = [0x22, 0x5c, 0x2c];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];
const FEATURES_KEY = /"features"\s*:\s*$/;

/**
 * Splits JSON that arrives in pieces into the items of its one long list: the top-level array, or
 * the `features` of the top-level object. It only counts brackets and leaves the parsing of each
 * item to `JSON.parse`, which is several times faster than a streaming parser in JavaScript.
 */
export class JsonItems {
  private depth = 0;
  /** The depth inside the long list, or 0 while outside it. */
  private listDepth = 0;
  private inString = false;
  private escaped = false;
  /** The unfinished item, or the unfinished text around the list. */
  private item = '';
  private frame = '';
  private count = 0;

  /** Yields each finished item, and each top-level object with its long list left empty. */
  *push(text: string): Generator<unknown> {
    let start = 0;
    for (let at = this.nextMark(text, 0); at < text.length; at = this.nextMark(text, at + 1)) {
      const code = text.charCodeAt(at);
      const opens = code === OPEN_LIST || code === OPEN_OBJECT;
      if (this.listDepth > 0) {
        yield* this.finishItem(text.slice(start, at));
        start = code === COMMA ? at + 1 : at;
        if (code !== COMMA) this.listDepth = 0;
      } else if (opens) {
        this.frame += text.slice(start, at);
        start = at;
        const isList =
          this.depth === 1 || (this.depth === 2 && FEATURES_KEY.test(this.frame.slice(-64)));
        if (code === OPEN_LIST && isList) {
          this.listDepth = this.depth;
          this.frame += '[';
          start = at + 1;
        }
      }
      if (this.depth === 0) {
        const whole = this.parse(this.frame + text.slice(start, at + 1));
        this.frame = '';
        start = at + 1;
        if (!Array.isArray(whole)) yield whole;
      }
    }
    if (this.listDepth > 0) this.item += text.slice(start);
    else this.frame += text.slice(start);
  }

  end(): void {
    if (this.depth > 0)
      throw new Error(`the file is cut off after ${this.count} objects. Export it again.`);
    if (this.frame.trim()) throw new Error('there is stray text after its JSON.');
  }

  /** The next bracket near the top, or comma between items. Whatever lies deeper is skipped. */
  private nextMark(text: string, from: number): number {
    let { depth, inString, escaped } = this;
    const { listDepth } = this;
    let at = from;
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (inString) {
        inString = escaped || code !== QUOTE;
        escaped = !escaped && code === BACKSLASH;
      } else if (code === QUOTE) {
        inString = true;
      } else if (code === OPEN_LIST || code === OPEN_OBJECT) {
        if (++depth <= 2 && listDepth === 0) break;
      } else if (code === CLOSE_LIST || code === CLOSE_OBJECT) {
        if (--depth < Math.max(listDepth, 1)) break;
      } else if (code === COMMA && depth === listDepth && listDepth > 0) {
        break;
      }
    }
    if (depth < 0) throw new Error('its JSON closes a bracket that was never opened.');
    this.depth = depth;
    this.inString = inString;
    this.escaped = escaped;
    return at;
  }

  private *finishItem(tail: string): Generator<unknown> {
    const text = this.item + tail;
    this.item = '';
    if (!/\S/.test(text)) return;
    yield this.parse(text);
    this.count++;
  }

  private parse(text: string): unknown {
    try {
      return parseLenientJson(text);
    } catch {
      throw new Error(`its JSON is not valid at object ${this.count + 1}.`);
    }
  }
}

/** Python and QuPath 0.2 write NaN and Infinity bare, which JSON does not allow. They become null. */
export function parseLenientJson(text: string): unknown {
  try {
    return JSON.parse(quoteLongIds(text));
  } catch {
    const bare = /("(?:[^"\\]|\\.)*")|-?Infinity|NaN/g;
    return JSON.parse(text.replace(bare, (_, quoted) => quoted ?? 'null'));
  }
}

/** An id of twenty digits would be rounded as a number. */
function quoteLongIds(text: string): string {
  if (!/:\s*\d{16}/.test(text)) return text;
  return text.replace(/"(?:[^"\\]|\\.)*"|:\s*(\d{16,})(?=\s*[,}])/g, (whole, digits) =>
    digits && String(Number(digits)) !== digits ? `:"${digits}"` : whole,
  );
}
