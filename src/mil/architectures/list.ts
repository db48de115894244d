import { abmil } from './abmil';
import type { Architecture } from './architecture';
import { clamMb } from './clam-mb';
import { clamSb } from './clam-sb';
import { graphMil } from './graph-mil';
import { head4type } from './head4type';
import { setmil } from './setmil';
import { slidegraph } from './slidegraph';
import { smAbmil } from './sm-abmil';
import { smTransformerAbmil } from './sm-transformer-abmil';
import { transformerAbmil } from './transformer-abmil';
import { transmil } from './transmil';

/** Each comes before those whose weights are a part of its own. */
export const ARCHITECTURES = [
  slidegraph,
  graphMil,
  head4type,
  clamMb,
  clamSb,
  transmil,
  setmil,
  smTransformerAbmil,
  transformerAbmil,
  smAbmil,
  abmil,
] as Architecture[];

export const ARCHITECTURE_NAMES = ARCHITECTURES.map(({ name }) => name).sort();

export function architectureNamed(name: string): Architecture {
  const found = ARCHITECTURES.find((candidate) => candidate.name === name);
  if (!found)
    throw new Error(
      `there is no architecture called ${name}, only ${ARCHITECTURE_NAMES.join(', ')}.`,
    );
  return found;
}
