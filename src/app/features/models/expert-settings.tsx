import { type ReactNode, useEffect, useState } from 'react';
import { chooseBackend } from '#platform/machine';
import type { Backend } from '../../../nn/network';
import { wasmPlan } from '../../../nn/threads';
import type { RunSettings } from '../../../storage/run';
import { showDialog } from '../../page/dialog';
import { BACKEND_NAMES, formatNumber, formatPercent } from '../../page/format';
import { LinkButton } from '../../widgets/buttons';
import { Select } from '../../widgets/fields';
import { useDocument } from '../../widgets/use-document';

const shares = (values: number[]): [number | null, string][] => [
  [null, 'As the model says'],
  ...values.map((share): [number, string] => [share, formatPercent(share)]),
];

export function ExpertSettings(): ReactNode {
  const doc = useDocument();
  const settings = doc.record.settings;
  const { mpp } = doc;

  const [backend, setBackend] = useState<Backend | null>();
  useEffect(() => {
    chooseBackend(settings.backend).then(setBackend, () => setBackend(null));
  }, [settings.backend]);
  const set =
    <Key extends keyof RunSettings>(key: Key) =>
    (value: RunSettings[Key]): void =>
      doc.updateRecord({ settings: { ...settings, [key]: value } });
  const count = wasmPlan().workers * wasmPlan().threadsEach;
  const threads = backend === 'wasm' && count > 1 ? `, ${count} threads` : '';

  return (
    <details className="expert">
      <summary>
        Settings
        <span className="muted">
          {backend === null ? 'No WebGPU here' : backend && BACKEND_NAMES[backend] + threads}
          {settings.isFast && ', fast'}
        </span>
      </summary>
      <div className="stack">
        {!crossOriginIsolated && (
          <p className="problem">
            This server does not isolate the page (COOP and COEP), so models get two threads at most
            and may run slower.
          </p>
        )}
        <div className="field">
          <span>Pixel size</span>
          <button type="button" onClick={() => showDialog({ name: 'pixel-size' })}>
            {mpp === null ? 'Not known' : `${formatNumber(mpp)} µm`}
          </button>
        </div>
        <Select
          label="Analyse"
          value={settings.mask}
          onChange={set('mask')}
          options={[
            ['auto', 'Tissue only'],
            ['none', 'Glass too'],
          ]}
        />
        <Select
          label="Patch overlap"
          value={settings.overlap}
          onChange={set('overlap')}
          options={shares([0, 0.25, 0.5, 0.75])}
        />
        <Select
          label="Least tissue"
          value={settings.minTissueShare}
          onChange={set('minTissueShare')}
          options={shares([0.1, 0.25, 0.5, 0.75])}
        />
        <Select
          label="Run on"
          value={settings.backend}
          onChange={set('backend')}
          options={[
            ['auto', 'The fastest here'],
            ['webgpu', 'WebGPU'],
            ['wasm', 'WebAssembly'],
          ]}
        />
        <Select
          label="Precision"
          value={settings.isFast}
          onChange={set('isFast')}
          options={[
            [undefined, 'Full: the same everywhere'],
            [true, 'Fast: slightly less exact'],
          ]}
        />
        <LinkButton onClick={() => showDialog({ name: 'benchmark' })}>
          Measure this computer's speed
        </LinkButton>
      </div>
    </details>
  );
}
