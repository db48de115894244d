import { abmil } from './abmil';
import { acmil } from './acmil';
import type { Architecture } from './architecture';
import { attentionMil } from './attention-mil';
import { clamMb } from './clam-mb';
import { clamSb } from './clam-sb';
import { dsmil } from './dsmil';
import { dtfdMil } from './dtfd-mil';
import { graphMil } from './graph-mil';
import { head4type } from './head4type';
import { patchGcn, survivalAmil } from './patch-gcn';
import { probSmoothAbmil } from './prob-smooth-abmil';
import { setmil } from './setmil';
import { slidegraph } from './slidegraph';
import { smAbmil } from './sm-abmil';
import { smTransformerAbmil } from './sm-transformer-abmil';
import { transformerAbmil } from './transformer-abmil';
import { transmil } from './transmil';

/** Each comes before those whose weights are a part of its own. */
export const ARCHITECTURES = [
  dsmil,
  dtfdMil,
  acmil,
  attentionMil,
  patchGcn,
  survivalAmil,
  probSmoothAbmil,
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

export const READABLE_NAMES = ARCHITECTURES.map(({ name }) => name).sort();

/** Those that can be trained here. */
export const ARCHITECTURE_NAMES = READABLE_NAMES.filter(
  (name) => architectureNamed(name).blueprint,
);

export function architectureNamed(name: string): Architecture {
  const found = ARCHITECTURES.find((candidate) => candidate.name === name);
  if (!found)
    throw new Error(`there is no architecture called ${name}, only ${READABLE_NAMES.join(', ')}.`);
  return found;
}
