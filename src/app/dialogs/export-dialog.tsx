import { type ReactNode, useState } from 'react';
import type { OverlayExtension } from '../../objects/formats/extensions';
import { countObjects } from '../../objects/table';
import { formatCount } from '../format';
import { type ExportOptions, exportLayers, exportProject, OBJECTS_PER_PART } from '../state/export';
import { useApp } from '../state/store';
import { Checkbox } from '../widgets/checkbox';
import { Modal } from '../widgets/modal';
import { Select } from '../widgets/select';

type Format = OverlayExtension | 'project';

const QUPATH_ADVICE = 'Open this slide in QuPath, and drop the file on it.';
const FORMATS: [format: Format, name: string, advice: string][] = [
  ['.geojson', 'GeoJSON for QuPath', QUPATH_ADVICE],
  ['.geojson.gz', 'GeoJSON for QuPath, compressed', QUPATH_ADVICE],
  ['.csv', 'Measurements (CSV)', 'One row per object, without its outline.'],
  ['.db', 'TIAToolbox store', "Opens with TIAToolbox's SQLiteStore and in its viewer."],
  [
    'project',
    'Coverslip project',
    'All layers, settings and the view, for a colleague who has the same slide.',
  ],
];

/** Starts with the one layer that it was opened for, or with all that are visible. */
export function ExportDialog({ layerId }: { layerId?: string }): ReactNode {
  const layers = useApp((state) => state.layers);
  const [chosenIds, setChosenIds] = useState(() =>
    layers
      .filter(({ id, style }) => (layerId ? id === layerId : style.visible))
      .map(({ id }) => id),
  );
  const [format, setFormat] = useState<Format>('.geojson');
  const [options, setOptions] = useState({ onlyShown: false, withEdges: false, inParts: true });
  const chosen = layers.filter(({ id }) => chosenIds.includes(id));
  const isLarge =
    format.startsWith('.geojson') &&
    countObjects(chosen.flatMap(({ table }) => table)) > OBJECTS_PER_PART;
  const option = (key: keyof Omit<ExportOptions, 'extension'>, label: string): ReactNode => (
    <Checkbox
      checked={options[key]}
      onChange={(checked) => setOptions({ ...options, [key]: checked })}
    >
      {label}
    </Checkbox>
  );
  const run = (): Promise<void> =>
    format === 'project'
      ? exportProject()
      : exportLayers(chosen, {
          ...options,
          inParts: options.inParts && isLarge,
          extension: format,
        });

  return (
    <Modal
      title="Export"
      submit={{ label: 'Download', disabled: format !== 'project' && chosen.length === 0, run }}
    >
      <Select
        label="Format"
        value={format}
        options={FORMATS.map(([value, name]) => [value, name])}
        onChange={setFormat}
      />
      <p className="muted">{FORMATS.find(([value]) => value === format)?.[2]}</p>
      {format !== 'project' && (
        <>
          <fieldset>
            <legend>Layers</legend>
            {layers.map(({ id, name, table, run }) => (
              <Checkbox
                key={id}
                checked={chosenIds.includes(id)}
                onChange={(checked) =>
                  setChosenIds(
                    checked ? [...chosenIds, id] : chosenIds.filter((other) => other !== id),
                  )
                }
              >
                <span className="clipped">{name}</span>
                <span className="muted push">
                  {run && !run.isComplete && 'unfinished · '}
                  {formatCount(countObjects(table))}
                </span>
              </Checkbox>
            ))}
          </fieldset>
          {chosen.some(({ style }) => style.filter || style.hiddenClasses.length > 0) &&
            option('onlyShown', 'Leave out what filters hide')}
          {chosen.some(({ style }) => style.showEdges) &&
            option('withEdges', 'Include graph edges as lines')}
          {isLarge &&
            option(
              'inParts',
              `Split into files of ${formatCount(OBJECTS_PER_PART)} objects, which QuPath can load`,
            )}
        </>
      )}
    </Modal>
  );
}
