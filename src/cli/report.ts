import { messageOf } from '../slide/file-error';

export function printResult(result: object): void {
  process.stdout.write(`${JSON.stringify(result)}\n`);
}

export function printWarnings(warnings: string[]): void {
  for (const warning of warnings) process.stderr.write(`warning: ${warning}\n`);
}

/** One line, no stack trace, and exit code 1 once the rest of the work is done. */
export function printFailure(error: unknown): void {
  process.stderr.write(`coverslip: ${messageOf(error).trim().split('\n')[0]}\n`);
  process.exitCode = 1;
}

export type ShowProgress = (progress: { done: number; total: number }) => void;

export const showProgress: ShowProgress = ({ done, total }) => {
  if (process.stderr.isTTY && total > 0)
    process.stderr.write(done < total ? `\r${done} of ${total}` : '\r\x1b[K');
};
