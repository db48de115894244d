// Installs and builds whatever is missing or out of date; with --browser, Chromium too.
// Plain JavaScript, since it runs before anything is installed. It keeps standard output clean.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

// `npm install -g` from git passes these on, and they would send the build's own packages elsewhere.
for (const name of ['global', 'location', 'prefix']) delete process.env[`npm_config_${name}`];

/** @type {(command: string) => boolean} */
const succeeds = (command) =>
  spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] }).status === 0;

/** When a file, or anything in a folder, was last changed. @type {(path: string) => number} */
function changedAt(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  const entries = readdirSync(path).filter((name) => name !== 'training');
  return Math.max(0, ...entries.map((name) => changedAt(join(path, name))));
}

/** @type {(product: string, sources: string[], command: string) => void} */
function make(product, sources, command) {
  if (changedAt(product) >= Math.max(1, ...sources.map(changedAt))) return;
  if (!succeeds(command)) process.exit(1);
}

make(
  'node_modules/.package-lock.json',
  ['package-lock.json'],
  'npm ci --include=dev --ignore-scripts --no-audit --no-fund',
);
// npm drops this optional package if its script cannot download CUDA's libraries, which a processor does not need.
const triedNative = 'node_modules/.coverslip-tried-native';
if (!existsSync('node_modules/onnxruntime-node') && !existsSync(triedNative)) {
  succeeds('npm install --no-save --include=dev --ignore-scripts --no-audit --no-fund');
  writeFileSync(triedNative, '');
  if (!existsSync('node_modules/onnxruntime-node'))
    console.error('onnxruntime-node is not installed, so commands will run on WebAssembly.');
}
make(
  'public/sample.tiff',
  ['e2e/phantom'],
  'npx tsx e2e/phantom/write-sample.ts public/sample.tiff',
);
make(
  'dist/cli/main.js',
  ['src', 'models', 'public', 'index.html', 'package.json', 'package-lock.json', 'vite.config.ts'],
  'npx vite build --logLevel error && npx vite build --logLevel error --ssr',
);

if (process.argv.includes('--browser')) {
  const { tsImport } = await import('tsx/esm/api');
  const { findChromium } = await tsImport('../src/cli/chromium.ts', import.meta.url);
  const install = 'apt-get install -y -qq --no-install-recommends';
  const debian = `apt-get update -qq && (${install} chromium-headless-shell || ${install} chromium)`;
  const isThere =
    findChromium() ||
    (process.getuid?.() === 0 && succeeds(debian)) ||
    succeeds('npx playwright install chromium');
  if (!isThere) {
    console.error(
      'Chromium was not found and could not be installed. Install it, or set COVERSLIP_CHROMIUM.',
    );
    process.exit(1);
  }
}
