import { withBatchPage } from './batch-page';
import { type CohortFlags, takeCohortFlags } from './cohort-flags';
import { printResult, printWarnings } from './report';
import { useModel } from './use-model';

export function scoreCommand(model: string, folder: string, flags: CohortFlags): Promise<void> {
  const { paths, options } = takeCohortFlags(folder, flags);
  return withBatchPage(async (page) => {
    printWarnings(await useModel(page, model, { task: flags.task }));
    const { warnings, ...result } = await page.call('score', paths, options);
    if (flags.predictions) {
      await page.call('heldOut', []);
      await page.saveOutput(flags.predictions);
    }
    printWarnings(warnings);
    printResult(result);
  }, 'auto');
}
