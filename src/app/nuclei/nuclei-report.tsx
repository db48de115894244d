import './nuclei.css';
import type { ReactNode } from 'react';
import { type CountLayer, isCountLayer, USUAL_MARKER } from '../../analyses/nuclei/count';
import { warnOfStain } from '../../analyses/nuclei/warnings';
import { isTaught } from '../../nn/model';
import type { Run } from '../../storage/run';
import type { Layer } from '../../storage/work';
import { updateLayer } from '../layers/store';
import { reportError } from '../notices/store';
import { recountAs } from '../runs/actions';
import { teachLayer } from '../teaching/actions';
import { CountTeacher } from '../teaching/count-teacher';
import { useTeaching } from '../teaching/store';
import { bringIntoView } from '../widgets/bring-into-view';
import { Checkbox } from '../widgets/checkbox';
import { Select } from '../widgets/select';
import { TextInput } from '../widgets/text-input';
import { Cautions, PositivityIndex } from './count-figures';
import { type Counts, useCounts } from './counts';
import { drawHotSpot, moveHotSpot, setCutoff } from './immunostain';
import { ThresholdStrip } from './threshold-strip';

function NextSteps({ layer, counts }: { layer: CountLayer; counts: Counts }): ReactNode {
  const { whole, hotSpot, selected } = counts;
  const isOnHotSpot = hotSpot !== undefined && selected === hotSpot;
  const findOrMove = (): Promise<void> =>
    isOnHotSpot ? moveHotSpot(layer) : drawHotSpot((selected ?? whole).nuclei, layer.run.cutoff);
  return (
    <div className="pair">
      <button type="button" onClick={() => teachLayer(layer)}>
        Correct cells
      </button>
      <button type="button" onClick={() => findOrMove().catch(reportError)}>
        {isOnHotSpot ? 'Move to this view' : 'Find the hot spot'}
      </button>
    </div>
  );
}

function ImmunostainReport({ layer }: { layer: CountLayer }): ReactNode {
  const { run } = layer;
  const { cutoff } = run;
  const counts = useCounts(layer);
  const teaching = useTeaching((state) => state.teaching);
  return (
    <>
      <div ref={bringIntoView}>
        <PositivityIndex layer={layer} counts={counts} />
      </div>
      {teaching?.layerId === layer.id ? (
        <CountTeacher teaching={teaching} layer={layer} />
      ) : (
        <NextSteps layer={layer} counts={counts} />
      )}
      <ThresholdStrip layer={layer} />
      {run.tellsTumour && (
        <Checkbox
          checked={cutoff.countsAll ?? false}
          onChange={(countsAll) => setCutoff(layer, { ...cutoff, countsAll })}
        >
          Include other cells, as for a lymphoma
        </Checkbox>
      )}
      <Checkbox
        checked={cutoff.isGraded ?? false}
        onChange={(isGraded) => setCutoff(layer, { ...cutoff, isGraded })}
      >
        Grade as 1+, 2+ and 3+
      </Checkbox>
      <TextInput
        label="Marker"
        value={run.marker ?? USUAL_MARKER}
        onChange={(marker) => updateLayer(layer.id, { run: { ...run, marker } })}
      />
    </>
  );
}

export const STAIN_NAMES = { 'H&E': 'H&E', 'H-DAB': 'Haematoxylin with DAB', unknown: 'Unknown' };

export function StainWarning({ run }: { run: Run }): ReactNode {
  const prefix = run.stain === 'unknown' ? 'Do not rely on these counts: ' : '';
  return <Cautions texts={warnOfStain(run).map((text) => prefix + text)} />;
}

export function NucleiReport({ layer, run }: { layer: Layer; run: Run }): ReactNode {
  const { stain, isComplete, lesson, cutoff, card } = run;
  const isOwn = !isTaught(card) && (!lesson || cutoff);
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
          onChange={(chosen) => chosen !== 'unknown' && void recountAs(layer, run, chosen)}
        />
      )}
    </>
  );
}
