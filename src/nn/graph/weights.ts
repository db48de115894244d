import type { StateDict } from '../checkpoints/state-dict';
import type { Tensor } from '../network';
import type { Graph, Value } from './graph';

export class MissingWeight extends Error {}

/** A checkpoint's weights under one module's name. It notes which are used, and fills none in. */
export class Weights {
  constructor(
    private readonly graph: Graph,
    private readonly all: StateDict,
    private readonly prefix = '',
    private readonly used = new Set<string>(),
    /** Those that have entered the graph, by their full names. */
    readonly values = new Map<string, Value>(),
  ) {}

  under(name: string | number): Weights {
    return new Weights(this.graph, this.all, `${this.prefix}${name}.`, this.used, this.values);
  }

  /** Whether there is a tensor or a module of that name. */
  has(name: string | number): boolean {
    const key = this.prefix + name;
    return this.all.has(key) || [...this.all.keys()].some((other) => other.startsWith(`${key}.`));
  }

  /** The modules of a list. */
  list(name: string): Weights[] {
    const items = this.under(name);
    const found: Weights[] = [];
    while (items.has(found.length)) found.push(items.under(found.length));
    return found;
  }

  tensor(name: string): Tensor {
    const key = this.prefix + name;
    const tensor = this.all.get(key);
    if (!tensor) throw new MissingWeight(`it lacks the weight ${key}.`);

    this.used.add(key);
    return tensor;
  }

  value(name: string): Value {
    const { data, dims } = this.tensor(name);
    const value = this.values.get(this.prefix + name) ?? this.graph.constant(data, dims);
    this.values.set(this.prefix + name, value);
    return value;
  }

  get leftOver(): string[] {
    return [...this.all.keys()].filter((key) => !this.used.has(key));
  }
}
