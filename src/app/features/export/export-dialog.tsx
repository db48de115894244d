import { type ReactNode, useState } from 'react';
import type { HeatmapLayer } from '../../../analyses/heatmap/findings';
import {
  CLASS_PROBABILITY,
  type FeatureExtension,
  isFeatureExtension,
  type OverlayExtension,
  overlayExtensionOf,
} from '../../../objects/formats/extensions';
import { columnNames, countObjects } from '../../../objects/table';
import { type ExportOptions, exportLayers, OBJECTS_PER_PART } from '../../document/exporting';
import { hasFeatures } from '../../document/instances';
import { formatCount } from '../../page/format';
import { Checkbox, Select } from '../../widgets/fields';
import { Modal } from '../../widgets/modal';
import { useDocument } from '../../widgets/use-document';
import { exportAttention, exportFeatures, exportProject } from './actions';
import { exportFigure, type FigureOptions } from './figure';

type Format = OverlayExtension | FeatureExtension | 'project' | 'figure' | 'attention';

const QUPATH_ADVICE = 'Open this slide in QuPath, and drop the file on it.';
const FORMATS: [format: Format, name: string, advice: string][] = [
  ['.geojson', 'GeoJSON for QuPath', QUPATH_ADVICE],
  ['.geojson.gz', 'GeoJSON for QuPath, compressed', QUPATH_ADVICE],
  ['.csv', 'Measurements (CSV)', 'One row per object, without its outline.'],
  [
    '.wsinfer.csv',
    'Patches for WSInfer (CSV)',
    "A classifier's patches, with each class's probability.",
  ],
  ['.db', 'TIAToolbox store', "Opens with TIAToolbox's SQLiteStore and in its viewer."],
  ['figure', 'Figure (PNG)', 'A picture with its labels, its numbers and a scale bar.'],
  [
    'attention',
    'Attention and statistics (JSON)',
    "Each instance's centre and weights, in the order of the bag.",
  ],
  ['.h5', 'Features (HDF5)', 'Features and coordinates, as CLAM and Trident read them.'],
  ['.npy', 'Features (NumPy)', 'One row for each patch or cell, with no coordinates.'],
  [
    '.graph.json',
    'SlideGraph (JSON)',
    "For TIAToolbox, from an encoder's features or from counts of nuclei.",
  ],
  [
    'project',
    'Coverslip project',
    'All layers, settings and the view, for a colleague who has the same slide.',
  ],
];

const needsLayers = (format: Format): boolean => format !== 'project' && format !== 'figure';

function suits(format: Format, layer: HeatmapLayer): boolean {
  if (format === 'attention') return layer.run?.normalisation !== undefined;
  if (format === '.wsinfer.csv')
    return columnNames(layer.table, 'measurements').some((name) => CLASS_PROBABILITY.test(name));
  return !isFeatureExtension(format) || hasFeatures(layer);
}

/** Starts with the one layer that it was opened for, or with all that are visible. */
export default function ExportDialog({ layerId }: { layerId?: string }): ReactNode {
  const doc = useDocument();
  const { layers } = doc;
  const [chosenIds, setChosenIds] = useState(() =>
    layers
      .filter(({ id, style, graphOf, regionsOf, isTransient }) =>
        layerId
          ? id === layerId || regionsOf === layerId
          : style.visible && !graphOf && !isTransient && id !== doc.comparedLayerId,
      )
      .map(({ id }) => id),
  );
  const [format, setFormat] = useState<Format>(layers.length > 0 ? '.geojson' : 'figure');
  const [options, setOptions] = useState({ onlyShown: false, withEdges: false, inParts: true });
  const [figure, setFigure] = useState<FigureOptions>({
    scope: 'slide',
    withSlide: true,
    sidePx: 2000,
    withName: false,
  });
  const offered = layers.filter((layer) => suits(format, layer));
  const chosen = offered.filter(({ id }) => chosenIds.includes(id));
  const hasObjects = overlayExtensionOf(format) === format;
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
  async function run(): Promise<void> {
    if (format === 'project') return exportProject(doc);
    if (format === 'figure') return exportFigure(doc, chosen, figure);
    if (format === 'attention') return exportAttention(doc, chosen);
    if (!isFeatureExtension(format))
      return exportLayers(doc, chosen, {
        ...options,
        inParts: options.inParts && isLarge,
        extension: format,
      });
    for (const layer of chosen) await exportFeatures(doc, layer, format);
  }

  return (
    <Modal
      title="Export"
      submit={{ label: 'Download', disabled: needsLayers(format) && chosen.length === 0, run }}
    >
      <Select
        label="Format"
        value={format}
        options={FORMATS.map(([value, name]) => [
          value,
          name,
          needsLayers(value) && !layers.some((layer) => suits(value, layer)),
        ])}
        onChange={setFormat}
      />
      <p className="muted">{FORMATS.find(([value]) => value === format)?.[2]}</p>
      {format !== 'project' && (
        <>
          <fieldset hidden={offered.length === 0}>
            <legend>Layers</legend>
            {offered.map(({ id, name, table, run }) => (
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
          {format === 'figure' && (
            <>
              <Select
                label="Area"
                value={figure.scope}
                options={[
                  ['slide', 'Whole slide'],
                  ['view', 'This view'],
                ]}
                onChange={(scope) => setFigure({ ...figure, scope })}
              />
              <Select
                label="Background"
                value={figure.withSlide}
                options={[
                  [true, 'The slide'],
                  [false, 'White: layers alone'],
                ]}
                onChange={(withSlide) => setFigure({ ...figure, withSlide })}
              />
              <Select
                label="Size"
                value={figure.sidePx}
                options={[1000, 2000, 4000].map(
                  (side) => [side, `${formatCount(side)} px`] as const,
                )}
                onChange={(sidePx) => setFigure({ ...figure, sidePx })}
              />
              <Checkbox
                checked={figure.withName}
                onChange={(withName) => setFigure({ ...figure, withName })}
              >
                Show the file's name
              </Checkbox>
            </>
          )}
          {hasObjects &&
            chosen.some(
              ({ style }) => style.filter || style.threshold || style.hiddenClasses.length > 0,
            ) &&
            option('onlyShown', 'Leave out what filters hide')}
          {hasObjects &&
            chosen.some(({ style }) => style.showEdges) &&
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
