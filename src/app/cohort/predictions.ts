import { probabilityColumn } from '../../mil/attention';
import { OWN_SOURCE } from '../../mil/attention-sources';
import type { Estimate } from '../../mil/estimate';
import type { Prediction } from '../../mil/prediction';
import { topClassOf } from '../../mil/prediction';
import { csvOf } from '../../objects/formats/csv';
import type { SlideResult } from '../../storage/cohort-store';
import { download } from '../browser-files';
import { matchMembers, useCohort } from './store';

export function predictionIn(
  result: SlideResult | undefined,
  source: string,
): Prediction | undefined {
  return result?.sources?.find(({ name }) => name === source)?.prediction ?? result?.prediction;
}

export function estimateIn(result: SlideResult | undefined, source: string): Estimate | undefined {
  return result?.sources?.find(({ name }) => name === source)?.estimate ?? result?.estimate;
}

export function exportPredictions(source: string): void {
  const { members, settings } = useCohort.getState();
  const { model = '' } = settings;
  const labels = new Map(
    matchMembers(settings, members)?.labelled.map((entry) => [entry.name, entry]),
  );
  const classes = [
    ...new Set(members.flatMap(({ results }) => Object.keys(results.get(model)?.prediction ?? {}))),
  ];
  const rows = members.map(({ name, results, problem }) => {
    const result = results.get(model);
    const prediction = predictionIn(result, source);
    const confidence = source === OWN_SOURCE ? result?.confidence : undefined;
    const verdict = confidence?.isHigh === undefined ? '' : confidence.isHigh ? 'high' : 'low';
    const probabilities = classes.map((each) => prediction?.[each]);
    return [
      name,
      labels.get(name)?.patient,
      labels.get(name)?.label,
      result?.headline ??
        (prediction ? topClassOf(prediction)[0] : estimateIn(result, source)?.value),
      ...probabilities,
      confidence?.deviation,
      verdict,
      result?.novelty,
      result?.objects,
      problem ?? (result ? result.problem : 'not run'),
    ];
  });
  const header = [
    'slide',
    'patient',
    'label',
    members.some(({ results }) => results.get(model)?.estimate?.task === 'survival')
      ? 'risk'
      : 'prediction',
    ...classes.map(probabilityColumn),
    'uncertainty',
    'confidence',
    'novelty',
    'objects',
    'problem',
  ];
  download(csvOf([header, ...rows]), `${model}-predictions.csv`);
}
