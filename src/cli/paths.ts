import { accessSync, constants, type Stats, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { FileError } from '../slide/file-error';

/** The command line is built into `dist/cli`, beside the app. */
export const APP_FOLDER = fileURLToPath(new URL('../app', import.meta.url));

export function statInput(path: string): Stats {
  try {
    accessSync(path, constants.R_OK);
    return statSync(path);
  } catch (error) {
    const isDenied = (error as NodeJS.ErrnoException).code === 'EACCES';
    throw new FileError(
      path,
      isDenied ? 'permission to read it is denied.' : 'there is no such file.',
    );
  }
}
