/** For text that is read whole: tables and XML. */

import { decodeText } from '../../slide/file-ref';
import { bytesOf } from '../../slide/http';
import { encodingOf, looseText, unreadable, unzipped } from '../formats/text-stream';

const MAX_BYTES = 2 ** 29 - 2 ** 20;

/** Western text has an accented letter here and there. In other scripts whole words lie past ASCII. */
function looksWestern(bytes: Uint8Array): boolean {
  let run = 0;
  for (const byte of bytes) {
    run = byte < 0x80 ? 0 : run + 1;
    if (run > 3 || [0x81, 0x8d, 0x8f, 0x90, 0x9d].includes(byte)) return false;
  }
  return true;
}

/** Unicode, the encoding that XML declares, or else Windows' Western code page, with a warning. */
export async function readWholeText(file: Blob, warn: (cause: string) => void): Promise<string> {
  if (file.size > MAX_BYTES)
    throw new Error('it is over 500 MB, which is too much for this format. Use GeoJSON.');
  const bytes = await bytesOf(new Response((await unzipped(file))())).catch(unreadable);
  const decode = (encoding: string): string | undefined => {
    try {
      return decodeText(bytes, encoding, true);
    } catch {
      return undefined;
    }
  };
  const declared = /^<\?xml[^>]*encoding=["'](?!utf)([\w-]+)/i.exec(looseText(bytes))?.[1];
  const known = decode(encodingOf(bytes)) ?? (declared && decode(declared));
  if (known !== undefined) return known;
  if (encodingOf(bytes) !== 'utf-8' || !looksWestern(bytes))
    throw new Error('its text is not Unicode, and its code page cannot be told. Save it as UTF-8.');
  const text = decodeText(bytes, 'windows-1252');
  const example = /[\p{L}\d]*[\u0080-\uffff][\p{L}\d]*/u.exec(text)?.[0];
  warn(
    `its text is not Unicode, and was read as Windows-1252, as in “${example}”. If that is wrong, save it as UTF-8.`,
  );
  return text;
}
