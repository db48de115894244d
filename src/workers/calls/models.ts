import { readModelFile, writeModelFile } from '../../nn/model-file';
import type { Answers, Published } from '../../nn/published/published-model';
import { inspectCheckpoint, inspectFeatures, inspectNetwork, verifyCheckpoint } from '../inspect';

export const modelTasks = {
  readModelFile,
  writeModelFile,
  makePublishedModel: async (published: Published, answers: Answers) =>
    (await import('../../nn/published/published-model')).makePublishedModel(published, answers),
  inspectCheckpoint,
  inspectFeatures,
  inspectNetwork,
  verifyCheckpoint,
};
