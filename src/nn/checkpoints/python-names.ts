/** What becomes of the Python classes and functions that a checkpoint names beside its weights. */

import { PythonObject } from './pickle';

const PLAIN_BUILTINS =
  /^(set|frozenset|list|tuple|dict|int|long|float|complex|bool|str|unicode|bytes|bytearray|object|type|slice|x?range|getattr)$/;
/** No training script has a reason to store anything from these. */
const SYSTEM_MODULES =
  /^_?(os|posix|nt|sys|subprocess|commands|pty|socket|shutil|runpy|importlib|pickle|marshal|ctypes|code|pdb|bdb|timeit|webbrowser|requests|urllib\d?|http|asyncio|multiprocessing|io|pip)\./;
/** Functions that only put plain values together again. */
const REBUILDS_VALUES =
  /^(numpy\..*(scalar|_reconstruct|_frombuffer|dtype|_ctor)|pandas\..*\._(new|unpickle)_\w+|copy_?reg\._reconstructor|_codecs\.encode|collections\.\w+|datetime\.\w+|functools\.partial|_?operator\.getitem|re\._compile|torch\.(device|_utils\._rebuild\w+|_tensor\._rebuild\w+))$/;

export const refuseCode = (name: string): Error =>
  new Error(
    `loading it would run code (${name.slice(0, 80)}), so it was not loaded. Save only the model's state_dict().`,
  );

/**
 * An instance of any class becomes a record of its attributes. Nothing could run here, but a file
 * that would call a function in Python is refused all the same, so that its owner learns of it.
 */
export function standInFor(name: string): () => PythonObject {
  const builtin = /^(?:__builtin__|builtins)\.(.*)/.exec(name)?.[1];
  if (builtin === undefined ? SYSTEM_MODULES.test(name) : !PLAIN_BUILTINS.test(builtin))
    throw refuseCode(name);
  const isClass = /\._*[A-Z]\w*$/.test(name);
  return () => {
    if (isClass || builtin || REBUILDS_VALUES.test(name)) return new PythonObject(name);
    throw refuseCode(name);
  };
}
