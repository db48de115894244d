import { CATALOGUE, findEntry } from '../nn/published/catalogue';
import { withBatchPage } from './batch-page';
import { printFailure, printResult } from './report';
import { useModel } from './use-model';

/** With no names, the whole catalogue. */
export function checkCommand(names: string[]): Promise<void> {
  const ids =
    names.length > 0
      ? names.map((name) => name.replace(/^hf:/, ''))
      : CATALOGUE.map(({ id }) => id);
  return withBatchPage(async (page) => {
    for (const id of ids) {
      try {
        await page.recover();
        await useModel(page, `hf:${id}`);
        printResult({
          model: id,
          result: await page.call('check', [], findEntry(id)?.knownAnswer),
        });
      } catch (error) {
        printFailure(error);
      }
    }
  });
}
