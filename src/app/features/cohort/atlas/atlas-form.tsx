import { type ReactNode, useState } from 'react';
import { DEFAULT_UMAP, type UmapSettings } from '../../../../atlas/umap';
import { chooseFiles } from '../../../page/browser-files';
import { LinkButton } from '../../../widgets/buttons';
import { NumberInput, Select } from '../../../widgets/fields';
import { useDocumentIfAny } from '../../../widgets/use-document';
import { useCohort } from '../store';
import { useTask } from '../task';
import { useSourceChoice } from '../use-source-choice';
import { loadAtlasFile, makeAtlas } from './actions';

/** Makes a map of the open slide, or else of the cohort. */
export function AtlasForm(): ReactNode {
  const doc = useDocumentIfAny();
  const hasSlides = useCohort(({ members }) => members.some(({ kind }) => kind === 'slide'));
  const [source, sourceSelect] = useSourceChoice(doc ? !doc.features : hasSlides);
  const [settings, setSettings] = useState(DEFAULT_UMAP);
  const isBusy = useTask(({ task }) => task !== null);
  const change = (part: Partial<UmapSettings>): void => setSettings({ ...settings, ...part });
  return (
    <div className="stack atlas-form">
      <h2>A map of {doc ? 'this slide' : 'the cohort'}</h2>
      <p className="muted">
        Patches or cells that look alike lie close together, by UMAP. Circle some to see where they
        lie in the tissue.
      </p>
      {sourceSelect}
      <details>
        <summary>UMAP's settings</summary>
        <div className="stack">
          <NumberInput
            label="Neighbours"
            value={settings.neighbours}
            min={2}
            max={200}
            isWhole
            onChange={(neighbours) => change({ neighbours })}
          />
          <NumberInput
            label="Least distance"
            value={settings.leastDistance}
            min={0}
            max={1}
            onChange={(leastDistance) => change({ leastDistance })}
          />
          <Select
            label="Metric"
            value={settings.metric}
            options={[
              ['euclidean', 'Euclidean'],
              ['cosine', 'Cosine'],
            ]}
            onChange={(metric) => change({ metric })}
          />
          <Select
            label="Axes"
            value={settings.axes}
            options={[
              [2, '2D'],
              [3, '3D'],
            ]}
            onChange={(axes) => change({ axes })}
          />
          <NumberInput
            label="Seed"
            value={settings.seed}
            min={0}
            max={1e6}
            isWhole
            onChange={(seed) => change({ seed })}
          />
        </div>
      </details>
      <button
        type="button"
        className="primary"
        disabled={isBusy}
        onClick={() => makeAtlas(source, settings)}
      >
        Make the map
      </button>
      <LinkButton
        disabled={isBusy}
        onClick={() => chooseFiles('files').then(([file]) => file && loadAtlasFile(file))}
      >
        Open a saved map, or coordinates
      </LinkButton>
    </div>
  );
}
