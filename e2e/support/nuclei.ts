import { classifyDab, FIRST_CUTOFF } from '../../src/nuclei/positivity';
import { buildChunks } from '../../src/objects/chunk-builder';
import { rectangle } from '../../src/objects/geometry';

export interface DrawnNucleus {
  dab: number;
  /** The network's chances. It is sure of a tumour cell, and that 0.2 of DAB is positive. */
  tumour?: number;
  positive?: number;
  around?: number;
  features?: number[];
}

/** Where `makeImmunostain` puts a nucleus: in rows of 60, 10 px apart. */
export const placeNucleus = (at: number) => [10 * (at % 60), 10 * Math.floor(at / 60)] as const;

/** As the network for immunostains leaves them. */
export const makeImmunostain = (nuclei: DrawnNucleus[], first = 0) =>
  buildChunks(
    nuclei.map(
      ({ dab, tumour = 0.95, positive = Number(dab >= 0.2), around = 0, features = [0] }, at) => {
        const [x, y] = placeNucleus(first + at);
        return {
          type: 'detection',
          geometry: rectangle({ x: x - 2, y: y - 2, width: 4, height: 4 }),
          class: classifyDab(dab, FIRST_CUTOFF, tumour >= 0.5 ? 'Tumor' : 'Other'),
          measurements: {
            dab,
            dab_around: around,
            tumour_probability: tumour,
            positive_probability: positive,
          },
          features: Int8Array.from(features),
        };
      },
    ),
  );
