import jsep from 'jsep';
import type { Chunk } from './chunk';
import type { Property, Value } from './properties';

export type Filter = (chunk: Chunk) => (row: number) => boolean;

/** A filter that cannot be read. `index` points at the offending character. */
export class FilterError extends Error {
  override name = 'FilterError';

  constructor(
    message: string,
    readonly index: number,
  ) {
    super(message);
  }
}

type Result = Value | boolean;
type Kind = Property['kind'] | 'condition';
interface Term {
  kind: Kind;
  read(chunk: Chunk): (row: number) => Result;
}
interface Operator {
  /** The kind of both operands; any one kind if left out. */
  takes?: Kind;
  gives: Kind;
  apply(a: Result, b: Result): Result;
}

const comparison = (apply: Operator['apply']): Operator => ({
  takes: 'number',
  gives: 'condition',
  apply,
});
const arithmetic = (apply: (a: number, b: number) => number): Operator => ({
  takes: 'number',
  gives: 'number',
  apply: (a, b) => apply(Number(a), Number(b)),
});
// Measurements are stored in single precision, so 0.1 as typed must equal 0.1 as stored.
const same = (a: Result, b: Result): boolean =>
  a === b || (typeof a === 'number' && a === Math.fround(Number(b)));
const AND: Operator = { takes: 'condition', gives: 'condition', apply: (a, b) => a && b };
const OR: Operator = { ...AND, apply: (a, b) => a || b };
const OPERATORS = new Map<string, Operator>([
  ['and', AND],
  ['&&', AND],
  ['or', OR],
  ['||', OR],
  ['==', { gives: 'condition', apply: same }],
  ['!=', { gives: 'condition', apply: (a, b) => !same(a, b) }],
  ['<', comparison((a, b) => a < b && !same(a, b))],
  ['<=', comparison((a, b) => a < b || same(a, b))],
  ['>', comparison((a, b) => a > b && !same(a, b))],
  ['>=', comparison((a, b) => a > b || same(a, b))],
  ['+', arithmetic((a, b) => a + b)],
  ['-', arithmetic((a, b) => a - b)],
  ['*', arithmetic((a, b) => a * b)],
  ['/', arithmetic((a, b) => a / b)],
]);
const KIND_NAMES = { number: 'a number', text: 'text', condition: 'a condition' };

jsep.addBinaryOp('or', 1);
jsep.addBinaryOp('and', 2);
jsep.addBinaryOp('in', 7);
jsep.addUnaryOp('not');

type Node = jsep.CoreExpression;

/** jsep binds `not` tightly, but `not area * 2 > 30` denies the whole comparison. */
function withoutLeadingNot(node: Node): jsep.Expression | undefined {
  if (node.type === 'UnaryExpression') return node.operator === 'not' ? node.argument : undefined;
  if (node.type !== 'BinaryExpression' || OPERATORS.get(node.operator)?.takes === 'condition')
    return undefined;
  const left = withoutLeadingNot(node.left as Node);
  return left && { ...node, left };
}

class Compiler {
  /** jsep keeps no positions, so tokens are found again as the tree is walked from left to right. */
  private cursor = 0;
  private tokenStart = 0;

  constructor(
    private readonly text: string,
    private readonly properties: Map<string, Property>,
  ) {}

  private pass(token: string): number {
    this.tokenStart = Math.max(this.text.indexOf(token, this.cursor), this.cursor);
    this.cursor = this.tokenStart + token.length;
    return this.tokenStart;
  }

  expect(node: jsep.Expression, kind: Kind): Term {
    const term = this.compile(node as Node);
    if (term.kind === kind) return term;
    const hint = kind === 'condition' ? ', such as area > 30' : '';
    throw new FilterError(
      `Expected ${KIND_NAMES[kind]}${hint}, but this is ${KIND_NAMES[term.kind]}.`,
      this.tokenStart,
    );
  }

  private compile(node: Node): Term {
    if (
      node.type === 'Literal' &&
      (typeof node.value === 'string' || typeof node.value === 'number')
    ) {
      const { value } = node;
      this.pass(node.raw);
      return { kind: typeof value === 'string' ? 'text' : 'number', read: () => () => value };
    }
    if (node.type === 'Identifier') return this.property(node.name);
    if (node.type === 'MemberExpression' && node.object.name === 'props' && node.computed) {
      this.pass('props');
      return this.property(String(node.property.value));
    }
    if (node.type === 'UnaryExpression') return this.unary(node);
    if (node.type === 'BinaryExpression') return this.binary(node);
    if (node.type === 'Compound' && node.body.length > 1) {
      this.compile(node.body[0] as Node);
      const next = this.cursor + this.text.slice(this.cursor).search(/[^\s)\]"']/);
      throw new FilterError('Expected an operator such as "and" or ">" here.', next);
    }
    throw new FilterError(
      'Only names, numbers, quoted text and operators are allowed.',
      this.cursor,
    );
  }

  private property(name: string): Term {
    const index = this.pass(name);
    const property = this.properties.get(name);
    if (property) return property;
    throw new FilterError(`Nothing here is called "${name}". Text needs quotes.`, index);
  }

  private unary({ operator, argument }: jsep.UnaryExpression): Term {
    const index = this.pass(operator);
    if (!['-', 'not', '!'].includes(operator))
      throw new FilterError(`"${operator}" is not allowed.`, index);
    const { kind, read } = this.expect(argument, operator === '-' ? 'number' : 'condition');
    return {
      kind,
      read(chunk) {
        const value = read(chunk);
        return kind === 'number' ? (row) => -value(row) : (row) => !value(row);
      },
    };
  }

  private binary(node: jsep.BinaryExpression): Term {
    const { operator, left, right } = node;
    const rule = OPERATORS.get(operator);
    const negated = withoutLeadingNot(node);
    if (negated)
      return this.unary({
        type: 'UnaryExpression',
        operator: 'not',
        argument: negated,
        prefix: true,
      });
    const first = rule?.takes ? this.expect(left, rule.takes) : this.compile(left as Node);
    const index = this.pass(operator);
    if (operator === 'in' && right.type === 'ArrayExpression') {
      const options = (right.elements as Node[]).map((option) => this.expect(option, first.kind));
      return {
        kind: 'condition',
        read(chunk) {
          const [value, ...others] = [first, ...options].map((term) => term.read(chunk));
          return (row) => others.some((other) => same(value(row), other(row)));
        },
      };
    }
    if (!rule) throw new FilterError(`"${operator}" cannot be used here.`, index);
    const second = this.expect(right, first.kind);
    return {
      kind: rule.gives,
      read(chunk) {
        const [a, b] = [first.read(chunk), second.read(chunk)];
        return (row) => rule.apply(a(row), b(row));
      },
    };
  }
}

/** Parses a filter such as `class == "Inflammatory" and area > 30`. Nothing is run as code. */
export function compileFilter(text: string, properties: Map<string, Property>): Filter {
  let tree: jsep.Expression;
  try {
    tree = jsep(text);
  } catch (error) {
    const { description, index = 0 } = error as { description?: string; index?: number };
    const hint = text[index] === '=' ? ' To compare, write ==.' : '';
    throw new FilterError(`${description ?? 'This cannot be read'}.${hint}`, index);
  }
  return new Compiler(text, properties).expect(tree, 'condition').read as Filter;
}
