#!/usr/bin/env node
import { constants } from 'node:os';
import { InvalidArgumentError, Option, program } from 'commander';
import { description, version } from '../../package.json';
import { DEFAULT_TRAINING, TRAINING_RANGES } from '../cohort/training/settings';
import { TASKS } from '../nn/model-card';
import { THRESHOLD_RANGE } from '../nuclei/positivity';
import { FEATURE_EXTENSIONS, OVERLAY_EXTENSIONS } from '../objects/formats/extensions';
import { removeScratchFolder } from '../platform/node/scratch';
import { parseNumber } from '../slide/numbers';
import { MPP_RANGE } from '../slide/slide';
import { addCohortFlags } from './cohort-flags';
import { removePartialOutputs } from './outputs';
import { APP_FOLDER } from './paths';
import { printFailure } from './report';

/** Saved work belongs to an address, so the port stays the same from day to day. */
const DEFAULT_PORT = 4747;
const RUN_EXTENSIONS = [...OVERLAY_EXTENSIONS, ...FEATURE_EXTENSIONS];

function numberIn(
  min: number,
  max: number,
  kind: 'whole number' | 'number',
): (text: string) => number {
  return (text) => {
    const value = parseNumber(text);
    if (value >= min && value <= max && (kind === 'number' || Number.isInteger(value)))
      return value;
    throw new InvalidArgumentError(`It must be a ${kind} from ${min} to ${max}.`);
  };
}
const whole = (min: number, max: number): ((text: string) => number) =>
  numberIn(min, max, 'whole number');

/** A shell takes the ampersand of H&E for its own, so that may be left out. */
function readStain(text: string): 'H&E' | 'H-DAB' {
  const letters = text.toLowerCase().replace(/[^a-z0-9]/g, '');
  if (letters === 'he') return 'H&E';
  if (['hdab', 'dab', 'ihc', 'ki67'].includes(letters)) return 'H-DAB';
  throw new InvalidArgumentError('It must be H&E or H-DAB.');
}

const sliceOption = new Option('--z <n>', 'the slice or focal plane, counted from 0').argParser(
  whole(0, 1e6),
);
const timeOption = new Option('--t <n>', 'the time point, counted from 0').argParser(whole(0, 1e6));
const mppOption = new Option('--mpp <µm>', "the pixel size, in place of the file's").argParser(
  numberIn(MPP_RANGE.min, MPP_RANGE.max, 'number'),
);
const modelMppOption = new Option(
  '--model-mpp <µm>',
  'the pixel size that a published model works at',
).argParser(numberIn(MPP_RANGE.min, MPP_RANGE.max, 'number'));
const stagesOption = new Option(
  '--stages <n>',
  "where a ResNet encoder stops; CLAM's is 3",
).argParser(whole(1, 4));
const overwriteOption = new Option(
  '--overwrite',
  'in a folder, also replace files that Coverslip did not write',
);
const patchSizeOption = new Option(
  '--patch-size <px>',
  "the side of a file's patches, at level 0",
).argParser(numberIn(1, 1e6, 'number'));

program
  .name('coverslip')
  .description(description)
  .version(version)
  .argument('[paths...]', 'files and folders to offer in the app')
  .option('--port <n>', 'the port on 127.0.0.1; 0 takes a free one', whole(0, 65_535), DEFAULT_PORT)
  .enablePositionalOptions()
  .action(async (paths: string[], { port }: { port: number }) => {
    const { serve } = await import('./server');
    process.stdout.write(`Coverslip is at ${(await serve(APP_FOLDER, paths, port)).url}\n`);
  });

program
  .command('info')
  .description("print a slide's size, levels and pixel size as JSON")
  .argument('<slide>')
  .action(async (slide) => (await import('./slide-commands')).infoCommand(slide));

program
  .command('region')
  .description(
    "write a region as PNG, JPEG or TIFF, like OpenSlide's read_region, or its values as .npy",
  )
  .argument('<slide>')
  .option('--level <n>', 'a level that the file stores', whole(0, 99), 0)
  .option('--x <px>', 'left edge, at level 0', numberIn(-1e9, 1e9, 'number'), 0)
  .option('--y <px>', 'top edge, at level 0', numberIn(-1e9, 1e9, 'number'), 0)
  .requiredOption('--width <px>', 'at the chosen level', numberIn(0, 1e9, 'number'))
  .requiredOption('--height <px>', 'at the chosen level', numberIn(0, 1e9, 'number'))
  .addOption(
    new Option('--unit <unit>', 'of all four, in place of pixels').choices([
      'um',
      'mm',
      'fraction',
    ]),
  )
  .option('--channel <n>', 'one channel alone, counted from 0', whole(0, 1e4))
  .addOption(sliceOption)
  .addOption(timeOption)
  .requiredOption('--out <file>')
  .action(async (slide, flags) => (await import('./slide-commands')).regionCommand(slide, flags));

program
  .command('run')
  .description('run a model, and print one line of JSON per input')
  .argument(
    '<model>',
    'a bundled name, hf:owner/name, a trained model, a card, a folder with card.json or config.json, or a checkpoint or ONNX head',
  )
  .argument('<inputs...>', 'slides or feature files, or folders of them')
  .requiredOption('--out <path>', `a folder, or a file ending in ${RUN_EXTENSIONS.join(', ')}`)
  .addOption(
    new Option('--format <name>', 'of the files in a folder').choices(
      RUN_EXTENSIONS.map((extension) => extension.slice(1)),
    ),
  )
  .option(
    '--attention <source>',
    'such as "ensemble", "fold 2", "head 1", "random walk" or a class',
  )
  .addOption(mppOption)
  .addOption(
    new Option('--mask <mask>', 'none also analyses glass')
      .choices(['auto', 'none'])
      .default('auto'),
  )
  .addOption(
    new Option('--backend <name>').choices(['auto', 'native', 'webgpu', 'wasm']).default('auto'),
  )
  .option('--summary <file>', 'also write a CSV table with a row for each input')
  .addOption(
    new Option(
      '--stain <name>',
      'H&E or H-DAB, in place of the one that nuclei recognises',
    ).argParser(readStain),
  )
  .option(
    '--threshold <density>',
    'the DAB from which a nucleus is positive, for all inputs',
    numberIn(0, THRESHOLD_RANGE.max, 'number'),
  )
  .option(
    '--marks <file>',
    'points or shapes that correct the regions: the class Tumor or Tumour is tumour, and any other is not',
  )
  .option('--marker <name>', 'what to call an immunostain, in place of Ki-67')
  .option(
    '--fast',
    'allow a narrower network, 8 bits on the processor and 16 on a GPU, which is slightly less exact',
  )
  .option('--arch <name>', "a checkpoint's architecture, in place of the recognised one")
  .addOption(
    new Option('--task <task>', "what a checkpoint's outputs mean, if it does not say").choices(
      TASKS,
    ),
  )
  .addOption(patchSizeOption)
  .option('--slices', "take a stack's slices, or a feature file's rows, as a chain")
  .addOption(sliceOption)
  .addOption(timeOption)
  .addOption(modelMppOption)
  .option('--classes <names>', "a published classifier's classes, in order and with commas between")
  .addOption(stagesOption)
  .addOption(overwriteOption)
  .action(async (model, inputs, flags) =>
    (await import('./run-command')).runCommand(model, inputs, flags),
  );

program
  .command('check-models')
  .description('download published models, and compare them with their known answers')
  .argument('[names...]', 'as owner/name; unless given, the whole catalogue')
  .action(async (names) => (await import('./check-command')).checkCommand(names));

const ranged = (key: keyof typeof TRAINING_RANGES): ((text: string) => number) => {
  const range = TRAINING_RANGES[key];
  return numberIn(range.min, range.max, 'isWhole' in range ? 'whole number' : 'number');
};

addCohortFlags(program.command('train'))
  .description('cross-validate and train a model, and print its scores as one line of JSON')
  .argument('<folder>', 'of slides or feature files')
  .option('--per-patient', "join each patient's slides into one bag")
  .option('--by-site', 'keep each site in one fold')
  .option('--positive <label>', 'of two classes, the one that sensitivity is for')
  .option('--arch <name>', 'the architecture', DEFAULT_TRAINING.architecture)
  .requiredOption('--out <path>', 'a folder for the model or, with an extension, one file')
  .option(
    '--features <source>',
    'for slides: a bundled encoder, nuclei, nuclei:counts, hf:owner/name, or the card or folder of an encoder',
  )
  .addOption(modelMppOption)
  .addOption(stagesOption)
  .addOption(mppOption)
  .option('--folds <n>', '', ranged('folds'), DEFAULT_TRAINING.folds)
  .option('--seed <n>', '', ranged('seed'), DEFAULT_TRAINING.seed)
  .option('--epochs <n>', '', ranged('epochs'), DEFAULT_TRAINING.epochs)
  .option('--learning-rate <rate>', '', ranged('learningRate'), DEFAULT_TRAINING.learningRate)
  .option('--weight-decay <rate>', '', ranged('weightDecay'), DEFAULT_TRAINING.weightDecay)
  .option('--dropout <share>', '', ranged('dropout'), DEFAULT_TRAINING.dropout)
  .option(
    '--hidden <n>',
    'the width of the hidden layers',
    ranged('hidden'),
    DEFAULT_TRAINING.hidden,
  )
  .addOption(
    new Option('--early-stopping <when>')
      .choices(['auto', 'always', 'never'])
      .default(DEFAULT_TRAINING.earlyStopping),
  )
  .option('--no-balance', 'let a rare class weigh less')
  .option(
    '--max-instances <n>',
    'of a bag, at each step',
    ranged('maxInstances'),
    DEFAULT_TRAINING.maxInstances,
  )
  .addOption(
    new Option('--confidence <level>', "find BISCUIT's thresholds").choices(['slide', 'patient']),
  )
  .addOption(overwriteOption)
  .action(async (folder, flags) => (await import('./train-command')).trainCommand(folder, flags));

addCohortFlags(program.command('score'))
  .description(
    'run a finished model on a labelled folder, and print its scores as one line of JSON',
  )
  .argument('<model>', 'as for run')
  .argument('<folder>', 'of slides or feature files')
  .addOption(mppOption)
  .action(async (model, folder, flags) =>
    (await import('./score-command')).scoreCommand(model, folder, flags),
  );

program
  .command('convert')
  .description(
    'convert overlays to the format that the extension of --out names. Annotations that come with cells get their measurements',
  )
  .argument('<files...>')
  .requiredOption('--out <file>', `ending in ${OVERLAY_EXTENSIONS.join(', ')}`)
  .option('--slide <slide>', 'the slide that it lies on, for NDPA, masks, µm and cropped slides')
  .option('--onto <slide>', 'another section of the same block, to move the objects onto')
  .option(
    '--scene <n>',
    'of a slide with several, the one that is open in QuPath, counted from 1',
    whole(1, 1e4),
  )
  .addOption(patchSizeOption)
  .addOption(mppOption)
  .action(async (files, flags) => (await import('./convert-command')).convertCommand(files, flags));

// The journal stays, so the same command goes on. The signal is raised again, since exiting would wait for the workers.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
  process.once(signal, () => {
    try {
      removePartialOutputs();
      removeScratchFolder();
      process.kill(process.pid, signal);
    } finally {
      // The first process of a container is not ended by its own signal.
      process.exit(128 + constants.signals[signal]);
    }
  });

await program.parseAsync().catch(printFailure);
