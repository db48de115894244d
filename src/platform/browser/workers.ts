import { expose } from 'comlink';

export const startWorker = (url: string): Worker => new Worker(url, { type: 'module' });

export const answerCalls = (api: object): void => expose(api);
