import type { ReactNode } from 'react';
import { type CountLayer, isCountLayer, USUAL_MARKER } from '../../../analyses/nuclei/count';
import { hasOwnClasses, type NucleiRun } from '../../../analyses/nuclei/findings';
import { warnOfStain } from '../../../analyses/nuclei/warnings';
import { isTaught } from '../../../nn/model';
import type { Layer } from '../../../storage/work';
import { updateLayer } from '../../document/layers';
import { STAIN_NAMES } from '../../page/format';
import { reportError } from '../../page/notices';
import { bringIntoView } from '../../widgets/bring-into-view';
import { Cautions } from '../../widgets/cautions';
import { Checkbox, Select, TextInput } from '../../widgets/fields';
import { useDocument } from '../../widgets/use-document';
import { Slot } from '../registry';
import { PositivityIndex } from './count-figures';
import { type Counts, useCounts } from './counts';
import { drawHotSpot, moveHotSpot, setCutoff } from './immunostain';
import { recountAs } from './recount';
import { ThresholdStrip } from './threshold-strip';
import './nuclei.css';

function NextSteps({ layer, counts }: { layer: CountLayer; counts: Counts }): ReactNode {
  const doc = useDocument();
  const { whole, hotSpot, selected } = counts;
  const isOnHotSpot = hotSpot !== undefined && selected === hotSpot;
  const findOrMove = (): Promise<void> =>
    isOnHotSpot
      ? moveHotSpot(doc, layer)
      : drawHotSpot(doc, (selected ?? whole).nuclei, layer.run.cutoff);
  return (
    <Slot name="correction" layer={layer}>
      <button type="button" onClick={() => findOrMove().catch(reportError)}>
        {isOnHotSpot ? 'Move to this view' : 'Find the hot spot'}
      </button>
    </Slot>
  );
}

function ImmunostainReport({ layer }: { layer: CountLayer }): ReactNode {
  const doc = useDocument();
  const { run } = layer;
  const { cutoff } = run;
  const counts = useCounts(layer);
  const rename = (marker: string): void => {
    const renamed: NucleiRun = { ...run, marker };
    updateLayer(doc, layer.id, { run: renamed });
  };
  return (
    <>
      <div ref={bringIntoView}>
        <PositivityIndex layer={layer} counts={counts} />
      </div>
      <NextSteps layer={layer} counts={counts} />
      <ThresholdStrip layer={layer} />
      {run.tellsTumour && (
        <Checkbox
          checked={cutoff.countsAll ?? false}
          onChange={(countsAll) => setCutoff(doc, layer, { ...cutoff, countsAll })}
        >
          Include other cells, as for a lymphoma
        </Checkbox>
      )}
      <Checkbox
        checked={cutoff.isGraded ?? false}
        onChange={(isGraded) => setCutoff(doc, layer, { ...cutoff, isGraded })}
      >
        Grade as 1+, 2+ and 3+
      </Checkbox>
      <TextInput label="Marker" value={run.marker ?? USUAL_MARKER} onChange={rename} />
    </>
  );
}

export function StainWarning({ run }: { run: NucleiRun }): ReactNode {
  const prefix = run.stain === 'unknown' ? 'Do not rely on these counts: ' : '';
  return <Cautions texts={warnOfStain(run).map((text) => prefix + text)} />;
}

export function NucleiReport({ layer, run }: { layer: Layer; run: NucleiRun }): ReactNode {
  const doc = useDocument();
  const { stain, isComplete, card } = run;
  const isOwn = !isTaught(card) && !hasOwnClasses(run);
  return (
    <>
      {isCountLayer(layer) ? <ImmunostainReport layer={layer} /> : <StainWarning run={run} />}
      {stain === 'H-DAB' && !isComplete && isOwn && (
        <p className="muted small">The index comes once all nuclei are found.</p>
      )}
      {stain && isOwn && (
        <Select
          label="Stain assumed"
          value={stain}
          options={[...new Set([stain, 'H&E', 'H-DAB'] as const)]
            .sort()
            .map((each) => [each, STAIN_NAMES[each]])}
          onChange={(chosen) => chosen !== 'unknown' && void recountAs(doc, layer, run, chosen)}
        />
      )}
    </>
  );
}
