import { expose } from 'comlink';
import { fileTasks } from './calls/files';
import { maskTasks } from './calls/masks';
import { modelTasks } from './calls/models';
import { objectTasks } from './calls/objects';

const api = { ...fileTasks, ...maskTasks, ...modelTasks, ...objectTasks };

export type TaskApi = typeof api;
expose(api);
