import { cross } from 'd3-array';
import { type ReactNode, useEffect, useState } from 'react';
import { chooseBackend } from '#platform/machine';
import { BUNDLED_MODELS } from '../../../nn/bundled-models';
import { pixelNetworkOf, titleOf } from '../../../nn/model';
import type { Backend } from '../../../nn/network';
import { messageOf } from '../../../slide/file-error';
import type { NetworkSpeed } from '../../../workers/benchmark.worker';
import { timeNetwork } from '../../../workers/tasks';
import { BACKEND_NAMES, formatCount, formatNumber } from '../../page/format';
import { reportError } from '../../page/notices';
import { Modal } from '../../widgets/modal';

const MODELS = BUNDLED_MODELS.filter(({ card }) => pixelNetworkOf(card));

const MODES = { Full: false, Fast: true };

function describe({ mm2PerSecond, precision, dispatches, readBacks }: NetworkSpeed): string {
  const calls =
    dispatches > 0
      ? `; a batch has ${formatCount(dispatches)} dispatches and ${formatCount(readBacks)} read-backs`
      : '';
  return `${formatNumber(60 * mm2PerSecond)} mm² a minute (${precision}${calls})`;
}

export default function BenchmarkDialog(): ReactNode {
  const [backends, setBackends] = useState<Backend[]>(['wasm']);
  const [results, setResults] = useState<Record<string, string>>({});
  useEffect(() => {
    const task = new AbortController();
    async function measure(): Promise<void> {
      const all = [...new Set(['wasm', await chooseBackend('auto')] as const)];
      setBackends(all);
      for (const [backend, model, [mode, isFast]] of all.flatMap((backend) =>
        cross(MODELS, Object.entries(MODES), (...rest) => [backend, ...rest] as const),
      )) {
        const text = await timeNetwork(model, backend, task.signal, isFast).then(
          describe,
          messageOf,
        );
        if (task.signal.aborted) return;
        setResults((before) => ({ ...before, [model.card.name + backend + mode]: text }));
      }
    }
    measure().catch(reportError);
    return () => task.abort();
  }, []);
  return (
    <Modal title="This computer's speed">
      <p className="muted">
        Each bundled network alone, with no reading or drawing.{' '}
        {backends.length === 1 && 'This browser offers no GPU.'}
      </p>
      <table className="scores">
        <thead>
          <tr>
            <th>Model</th>
            {backends.map((backend) => (
              <th key={backend}>{BACKEND_NAMES[backend]}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {MODELS.map(({ card }) => (
            <tr key={card.name}>
              <th>{titleOf(card)}</th>
              {backends.map((backend) => (
                <td key={backend}>
                  {Object.keys(MODES).map((mode) => (
                    <p key={mode}>
                      <span className="muted">{mode}:</span>{' '}
                      {results[card.name + backend + mode] ?? '…'}
                    </p>
                  ))}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </Modal>
  );
}
