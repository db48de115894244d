/** Which inputs of a batch are done, so that one that was killed can go on. A batch that ends removes it. */

import { createHash } from 'node:crypto';
import { appendFileSync, existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { version } from '../../package.json';
import { filesOf } from './local-files';

/** Changes with any of the files that a path stands for. */
function stamp(path: string): unknown[] {
  const files = existsSync(path) ? filesOf(path, (folder) => !folder.endsWith('_files')) : [];
  const stats = files.map((file) => statSync(file.path));
  return [resolve(path), ...stats.map(({ size, mtimeMs }) => [size, mtimeMs])];
}

const hash = (value: unknown): string =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex');

export class Journal {
  private readonly path: string;
  private readonly results = new Map<string, object>();

  /** Only the same command, with the same model, finds the same journal. */
  constructor(model: string, options: object, outputs: string[]) {
    const key = hash([version, stamp(model), options, outputs.map((each) => resolve(each))]);
    this.path = join(dirname(outputs[0]), `.coverslip-batch-${key.slice(0, 12)}`);
    const text = existsSync(this.path) ? readFileSync(this.path, 'utf8') : '';
    for (const line of text.split('\n')) {
      try {
        this.results.set(...(JSON.parse(line) as [string, object]));
      } catch {
        // The kill cut this line short, so its input is run again.
      }
    }
  }

  /** What was printed for an input, if neither it nor its output has changed since. */
  find(input: string, output: string): object | undefined {
    return this.results.size > 0
      ? this.results.get(hash([stamp(input), stamp(output)]))
      : undefined;
  }

  add(input: string, output: string, result: object): void {
    appendFileSync(this.path, `\n${JSON.stringify([hash([stamp(input), stamp(output)]), result])}`);
  }

  remove(): void {
    if (existsSync(this.path)) rmSync(this.path);
  }
}
