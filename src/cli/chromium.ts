import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const COMMANDS = [
  // It draws no window of its own, and so starts in a fraction of the time.
  'chromium-headless-shell',
  'chromium',
  'chromium-browser',
  'google-chrome',
  'google-chrome-stable',
  'microsoft-edge',
];
const INSTALL_PLACES = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
  'C:\\Program Files (x86)\\Microsoft\\Edge\\Application\\msedge.exe',
];

/** Lets WebGL and WebGPU run where there is no GPU. */
export const CHROMIUM_FLAGS = [
  '--enable-unsafe-webgpu',
  '--enable-unsafe-swiftshader',
  '--disable-quic',
];

/** Headless Chromium on Linux leaves a GPU alone unless it is told to use Vulkan. */
const VULKAN_FLAGS = [
  '--enable-gpu',
  '--ignore-gpu-blocklist',
  '--enable-features=Vulkan',
  '--use-angle=vulkan',
  '--disable-vulkan-surface',
];
const GPU_DEVICES = ['/dev/nvidiactl', '/dev/dri/renderD128'];

export const listBatchFlags = (): string[] => [
  ...CHROMIUM_FLAGS,
  ...(GPU_DEVICES.some(existsSync) ? VULKAN_FLAGS : []),
];

export function findChromium(): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const onPath = COMMANDS.flatMap((command) => folders.map((folder) => join(folder, command)));
  return (
    process.env.COVERSLIP_CHROMIUM ??
    [...onPath, ...INSTALL_PLACES, chromium.executablePath()].find(existsSync)
  );
}
