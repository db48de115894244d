/** Bad input. The message is one line for the user: the file, then the cause. */
export class FileError extends Error {
  override name = 'FileError';

  constructor(fileName: string, cause: string) {
    super(`${fileName}: ${cause}`);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Runs `read`, and makes sure that whatever goes wrong is reported with the file's name. */
export async function blaming<T>(fileName: string, read: () => Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    // Compared by name, since errors lose their class when they leave a worker.
    if (error instanceof Error && ['FileError', 'AbortError'].includes(error.name)) throw error;
    throw new FileError(fileName, messageOf(error));
  }
}
