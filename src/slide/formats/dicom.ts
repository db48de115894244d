/** One DICOM file, or those of a series. One that cannot be read is left out, with a note. */

import type { Instance } from '../dicom/dataset';
import { openInstance } from '../dicom/file-instance';
import { openSeries } from '../dicom/series';
import { blaming, messageOf } from '../file-error';
import type { ByteSource, FileRef } from '../file-ref';
import type { StoredSlide } from '../slide';

const FILES_AT_ONCE = 32;
/** A scan has hundreds of files, and each would otherwise keep megabytes. */
const MANY_FILES = 16;

export async function open(source: ByteSource): Promise<StoredSlide> {
  const file = source.file as FileRef;
  const files = 'members' in file ? [...file.members.values()] : [file];
  const results: PromiseSettledResult<Instance>[] = [];
  for (let at = 0; at < files.length; at += FILES_AT_ONCE) {
    const batch = files
      .slice(at, at + FILES_AT_ONCE)
      .map((member) =>
        blaming(member.name, () => openInstance(member, files.length > MANY_FILES ? 1 : undefined)),
      );
    results.push(...(await Promise.allSettled(batch)));
  }
  const failures = results.flatMap((result) => (result.status === 'rejected' ? result.reason : []));
  if (failures.length === files.length) throw failures[0];
  const notes =
    failures.length > 0
      ? [`${failures.length} of its files were left out, the first being ${messageOf(failures[0])}`]
      : [];
  return openSeries(
    results.flatMap((result) => (result.status === 'fulfilled' ? result.value : [])),
    notes,
  );
}
