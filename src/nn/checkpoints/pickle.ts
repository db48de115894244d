/**
 * Reads a Python pickle as data. A pickle is a program, and nothing of it runs here: a name that it
 * refers to means only what the caller's `resolve` makes of it.
 */
export interface PickleHooks {
  /** Throws for a name that is not allowed. What it returns is called where the pickle calls it. */
  resolve(name: string): unknown;
  persistentLoad(id: unknown): unknown;
}

/** An instance's items and attributes, without its class. */
export class PythonObject extends Map<unknown, unknown> {
  constructor(readonly className: string) {
    super();
  }
}

const decoder = new TextDecoder();

export class Unpickler {
  private readonly view: DataView;
  /** After `load`, where the next pickle or other data begins. */
  position = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly hooks: PickleHooks,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  take(length: number): Uint8Array {
    if (this.position + length > this.bytes.length)
      throw new Error('the file is cut off. Copy it again.');
    this.position += length;
    return this.bytes.subarray(this.position - length, this.position);
  }

  unsigned(length: number): number {
    return this.take(length).reduceRight((value, byte) => value * 256 + byte, 0);
  }

  private signed(length: number): number {
    const bytes = this.take(length);
    const value = bytes.reduceRight((sum, byte) => sum * 256n + BigInt(byte), 0n);
    return Number(BigInt.asIntN(8 * length, value));
  }

  private line(): string {
    const end = this.bytes.indexOf(10, this.position);
    return decoder
      .decode(this.take((end < 0 ? this.bytes.length : end) + 1 - this.position))
      .trimEnd();
  }

  load(): unknown {
    const stack: unknown[] = [];
    const marks: number[] = [];
    const memo: unknown[] = [];
    const sinceMark = (): unknown[] => stack.splice(marks.pop() ?? 0);
    const last = (count: number): unknown[] => stack.splice(-count);
    const text = (lengthBytes: number): number =>
      stack.push(decoder.decode(this.take(this.unsigned(lengthBytes))));
    const extend = (items: unknown[]): void => {
      const target = stack.at(-1);
      if (Array.isArray(target)) for (const item of items) target.push(item);
      if (target instanceof Map)
        for (let at = 0; at < items.length; at += 2) target.set(items[at], items[at + 1]);
    };
    const call = (): void => {
      const [callee, args] = last(2);
      if (typeof callee !== 'function' || !Array.isArray(args))
        throw new Error('its pickle is damaged.');
      stack.push(callee(...args));
    };
    const build = (): void => {
      const state = stack.pop();
      const target = stack.at(-1);
      if (target instanceof PythonObject && state instanceof Map)
        for (const [key, value] of [...state]) target.set(key, value);
    };
    const remember = (index: number): void => {
      memo[index] = stack.at(-1);
    };
    const operations: Record<string, () => unknown> = {
      '\x80': () => this.take(1), // PROTO
      '\x95': () => this.take(8), // FRAME
      '(': () => marks.push(stack.length),
      N: () => stack.push(null),
      '\x88': () => stack.push(true),
      '\x89': () => stack.push(false),
      K: () => stack.push(this.unsigned(1)),
      M: () => stack.push(this.unsigned(2)),
      J: () => stack.push(this.signed(4)),
      '\x8a': () => stack.push(this.signed(this.unsigned(1))),
      G: () => stack.push(this.view.getFloat64(this.take(8).byteOffset - this.bytes.byteOffset)),
      '\x8c': () => text(1),
      U: () => text(1),
      C: () => text(1),
      X: () => text(4),
      T: () => text(4),
      B: () => text(4),
      ')': () => stack.push([]),
      ']': () => stack.push([]),
      '\x8f': () => stack.push([]), // EMPTY_SET
      '}': () => stack.push(new Map()),
      t: () => stack.push(sinceMark()),
      '\x85': () => stack.push(last(1)),
      '\x86': () => stack.push(last(2)),
      '\x87': () => stack.push(last(3)),
      a: () => extend(last(1)),
      s: () => extend(last(2)),
      e: () => extend(sinceMark()),
      u: () => extend(sinceMark()),
      '\x90': () => extend(sinceMark()), // ADDITEMS
      q: () => remember(this.unsigned(1)),
      r: () => remember(this.unsigned(4)),
      '\x94': () => remember(memo.length),
      h: () => stack.push(memo[this.unsigned(1)]),
      j: () => stack.push(memo[this.unsigned(4)]),
      c: () => stack.push(this.hooks.resolve(`${this.line()}.${this.line()}`)),
      '\x93': () => stack.push(this.hooks.resolve(last(2).join('.'))),
      Q: () => stack.push(this.hooks.persistentLoad(stack.pop())),
      R: call,
      '\x81': call, // NEWOBJ
      '\x92': () => {
        stack.pop(); // NEWOBJ_EX, whose keywords are not needed
        call();
      },
      b: build,
      '0': () => stack.pop(),
      '1': sinceMark,
      '\x91': () => stack.push(sinceMark()), // FROZENSET
    };
    for (;;) {
      const code = String.fromCharCode(this.unsigned(1));
      if (code === '.') return stack.pop();
      if (!operations[code])
        throw new Error('its pickle is damaged, or was not written by PyTorch.');
      operations[code]();
    }
  }
}
