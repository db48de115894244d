import { type ReactNode, useState } from 'react';
import { methodOf, STAIN_METHODS, type StainMethod, stainTarget } from '../../../nn/stain-target';
import * as z from '../../../slide/zod';
import { whileBusy } from '../../page/notices';
import { LinkButton } from '../../widgets/buttons';
import { Select } from '../../widgets/fields';
import { useDocument } from '../../widgets/use-document';
import { updateDisplay } from './view';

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

export function NormaliseControls(): ReactNode {
  const doc = useDocument();
  const { inspector, info } = doc.slide;
  const { normalise } = doc.display;
  const { region } = doc;
  const [kept, setKept] = useState(readKept);
  const method = normalise && methodOf(normalise);
  const usesKept = typeof normalise === 'object';

  function show(wanted: StainMethod | undefined, from: Kept | undefined): Promise<void> {
    return whileBusy('Finding the stains', async () => {
      // On empty glass this says why, before every tile would.
      if (wanted) await inspector?.fitStains(wanted, null);
      updateDisplay(doc, {
        normalise: from?.fits.find((fit) => methodOf(fit) === wanted) ?? wanted,
      });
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
      updateDisplay(doc, { normalise: taken.fits.find((fit) => fit.method === method) });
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
          <LinkButton disabled={!region} onClick={takeRegion}>
            Take the selected region as the target
          </LinkButton>
        </>
      )}
    </>
  );
}
