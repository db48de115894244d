import { aligningFeature } from '../features/aligning/feature';
import { cellsFeature } from '../features/cells/feature';
import { cohortFeature } from '../features/cohort/feature';
import { drawingFeature } from '../features/drawing/feature';
import { exportFeature } from '../features/export/feature';
import type { Feature } from '../features/feature';
import { heatmapFeature } from '../features/heatmap/feature';
import { layersFeature } from '../features/layers/feature';
import { measuringFeature } from '../features/measuring/feature';
import { modelsFeature } from '../features/models/feature';
import { openingFeature } from '../features/opening/feature';
import { teachingFeature } from '../features/teaching/feature';
import { tissueFeature } from '../features/tissue/feature';
import { viewingFeature } from '../features/viewing/feature';

/** In the order in which they fill a slot that they share. */
export const FEATURES: Feature[] = [
  openingFeature,
  viewingFeature,
  heatmapFeature,
  cellsFeature,
  teachingFeature,
  modelsFeature,
  tissueFeature,
  cohortFeature,
  drawingFeature,
  layersFeature,
  measuringFeature,
  aligningFeature,
  exportFeature,
];
