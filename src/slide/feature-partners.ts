/** It describes all the bags in its folder. */
export const SLIDEFLOW_CONFIG = 'bags_config.json';

/** Where other tools keep what belongs to a bare matrix of features: each role, and its path. */
export function listFeaturePartners(path: string): [role: string, path: string][] {
  const [, beside = '', stem] = /^(.*\/)?([^/]+)\.(?:pt|npy)$/.exec(path) ?? [];
  if (stem === undefined) return [];
  const above = beside.replace(/pt_files\/$/, '');
  const ofClam = above === beside ? [] : ['h5_files', 'patches'];
  return [
    ['centres', `${beside}${stem}.index.npz`],
    ['config', beside + SLIDEFLOW_CONFIG],
    ['coords', `${beside}${stem}.coords.npy`],
    ['coords', `${beside}${stem}_coords.npy`],
    ...ofClam.map((other): [string, string] => ['patches', `${above}${other}/${stem}.h5`]),
  ];
}
