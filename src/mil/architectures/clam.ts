export { clamMb } from './clam-mb';
export { clamSb } from './clam-sb';
