import type { ReactNode } from 'react';
import { useState } from 'react';
import type { StainMethod } from '../../nn/stain-target';
import { methodOf, STAIN_METHODS, stainTarget } from '../../nn/stain-target';
import * as z from '../../slide/zod';
import type { SlideClient } from '../../workers/slide-client';
import { whileBusy } from '../notices/store';
import { useSelection } from '../selection/store';
import { selectDisplay, updateDisplay, useSession } from '../session/store';
import { Select } from '../widgets/select';

const KEPT_KEY = 'coverslip-stain-target';
const keptSchema = z.object({ name: z.string(), fits: z.array(stainTarget) });
type Kept = z.infer<typeof keptSchema>;

/** The region that was last taken as the target, on whichever slide. */
function readKept(): Kept | undefined {
  try {
    return keptSchema.parse(JSON.parse(localStorage.getItem(KEPT_KEY) ?? ''));
  } catch {
    return undefined;
  }
}

export function NormaliseControls({
  slide: { inspector, info },
}: {
  slide: SlideClient;
}): ReactNode {
  const { normalise } = useSession(selectDisplay);
  const region = useSelection((state) => state.region);
  const [kept, setKept] = useState(readKept);
  const method = normalise && methodOf(normalise);
  const usesKept = typeof normalise === 'object';

  function show(wanted: StainMethod | undefined, from: Kept | undefined): Promise<void> {
    return whileBusy('Finding the stains', async () => {
      // On empty glass this says why, before every tile would.
      if (wanted) await inspector?.fitStains(wanted, null);
      updateDisplay({ normalise: from?.fits.find((fit) => methodOf(fit) === wanted) ?? wanted });
    });
  }
  const takeRegion = (): Promise<void> =>
    whileBusy('Finding the stains', async () => {
      const taken = {
        name: info.name,
        fits: await Promise.all(
          STAIN_METHODS.flatMap((each) => inspector?.fitStains(each, region) ?? []),
        ),
      };
      setKept(taken);
      updateDisplay({ normalise: taken.fits.find((fit) => fit.method === method) });
      localStorage.setItem(KEPT_KEY, JSON.stringify(taken));
    });
  return (
    <>
      <Select
        label="Normalise"
        value={method}
        options={[
          [undefined, 'No'],
          ['reinhard', 'Reinhard'],
          ['macenko', 'Macenko'],
          ['vahadane', 'Vahadane'],
        ]}
        onChange={(wanted) => show(wanted, usesKept ? kept : undefined)}
      />
      {method && (
        <>
          <Select
            label="Target"
            value={usesKept}
            options={[
              [false, 'Typical H&E'],
              [true, kept ? `A region of ${kept.name}` : 'A region', !kept],
            ]}
            onChange={(isKept) => show(method, isKept ? kept : undefined)}
          />
          <button type="button" className="link" disabled={!region} onClick={takeRegion}>
            Take the selected region as the target
          </button>
        </>
      )}
    </>
  );
}
