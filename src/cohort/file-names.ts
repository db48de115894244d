/** What a slide's name says, and the ways in which a table may spell it. */

export const COHORT_EXTENSIONS =
  /(\.(ome|features|graph|svs|ndpi|scn|mrxs|czi|vsi|bif|tiff?|qptiff|btf|zarr|dzi|dcm|png|jpe?g|h5|hdf5|pt|npy|json))+$/;
/** TCGA's and CPTAC's, wherever they stand. */
const BARCODE = /^(TCGA-\w{2}-\w{4}|C3[LN]-\d{5})/i;
/** As in CAMELYON17's `patient_004_node_2`, but not `case_2021_001`. */
const NUMBERED_PATIENT = /^(patient|case|subject)[ _-]?\d+(?=[ _.-](?!\d{3}))/i;

/** For a file whose content tells nothing, since it is damaged. */
export const isNamedAsSlide = (name: string): boolean =>
  COHORT_EXTENSIONS.test(name.toLowerCase()) && !name.endsWith('.json');

export const keyOfName = (name: string): string =>
  (name.split(/[\\/]/).at(-1) ?? '')
    .normalize()
    .trim()
    .toLowerCase()
    .replace(COHORT_EXTENSIONS, '');

export const pathKeyOf = (name: string): string =>
  [...name.normalize().toLowerCase().split(/[\\/]/).slice(0, -1), keyOfName(name)].join('/');

export const findBarcode = (text: string): string | undefined =>
  BARCODE.exec(text)?.[0].toUpperCase();

export const findPatientInName = (name: string): string | undefined =>
  findBarcode(keyOfName(name)) ?? NUMBERED_PATIENT.exec(keyOfName(name))?.[0];

export const findSiteInName = (name: string): string | undefined =>
  /^tcga-(\w{2})-/.exec(keyOfName(name))?.[1].toUpperCase();

/** A name less its last part, if that leaves something like a case's number: `s21-345` of `S21-345_A2`. */
export const findStem = (name: string): string | undefined =>
  /^(.*?\d.*?)[ _.-]+(?:[a-z]+[ _.-]?)?[a-z\d]{1,3}$/.exec(keyOfName(name))?.[1];

/** A spreadsheet drops a number's leading zeros. */
const withoutZeros = (key: string): string => key.replace(/^0+(?=\d+$)/, '');

/** The ways in which a row may name a file, the most exact first: a TCGA slide also without its UUID, and any by its patient. */
export function keysOfFile(name: string): string[] {
  const key = keyOfName(name);
  const patient = findPatientInName(name)?.toLowerCase();
  const parts = pathKeyOf(name).split('/');
  return [
    ...parts.map((_, at) => parts.slice(at).join('/')),
    ...(patient ? [key.split('.')[0], patient] : [withoutZeros(key)]),
  ];
}
