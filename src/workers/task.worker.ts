import { answerCalls } from '#platform/workers';
import { fileTasks } from './calls/files';

/** Every drop needs the calls for files. The others would delay its first picture. */
async function loadOtherTasks() {
  const [{ maskTasks }, { modelTasks }, { objectTasks }] = await Promise.all([
    import('./calls/masks'),
    import('./calls/models'),
    import('./calls/objects'),
  ]);
  return { ...maskTasks, ...modelTasks, ...objectTasks };
}

export type TaskApi = typeof fileTasks & Awaited<ReturnType<typeof loadOtherTasks>>;

answerCalls(
  new Proxy(fileTasks, {
    get: (own, name) =>
      Reflect.get(own, name) ??
      (async (...given: unknown[]) => Reflect.get(await loadOtherTasks(), name)(...given)),
  }),
);
