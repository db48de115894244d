import type { Session } from './fallback';
import { outputNamed, rowsOf, stackRows, type Tensor, type Tensors } from './network';

/** For a network that was exported with its batch size fixed at one. */
export function oneByOne(run: Session['run']): Session['run'] {
  return async (inputs) => {
    const [batch] = inputs as Tensor[];
    if (batch.dims[0] === 1) return run(inputs);
    const results: Tensors[] = [];
    for (const data of rowsOf(batch))
      results.push(await run([{ data, dims: batch.dims.with(0, 1) }]));
    return new Map(
      [...results[0]].map(([name, { dims }]) => {
        const { data } = stackRows(results.map((result) => outputNamed(result, name).data));
        return [name, { data, dims: dims.with(0, results.length) }];
      }),
    );
  };
}
