import { FilePlus, FolderOpen, Trash2 } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { counted } from '../../../slide/names';
import { chooseFiles } from '../../page/browser-files';
import { loadModelLibrary } from '../../page/library';
import { showCohort } from '../../page/screen';
import { IconButton } from '../../widgets/buttons';
import { Logo } from '../../widgets/images';
import { TaskProgress } from '../../widgets/task-progress';
import { openFiles } from '../open-files';
import { AtlasView } from './atlas/atlas-view';
import { ConfidenceReport } from './confidence-report';
import { LabelCard } from './label-card';
import { resumeQueue } from './queue';
import { QueueCard } from './queue-card';
import { SlideTable } from './slide-table';
import { clearCohort, cohortLoaded, showTab, useCohort } from './store';
import { useTask } from './task';
import { TrainingCard } from './training-card';
import { ValidationReport } from './validation-report';
import './cohort.css';

const TABS = {
  Slides: SlideTable,
  Validation: ValidationReport,
  Confidence: ConfidenceReport,
  Atlas: AtlasView,
};

function clear(): void {
  if (
    confirm(
      'Clear this cohort, with its labels and extracted features? Your files, your models and the work on each slide stay.',
    )
  )
    void clearCohort();
}

export default function CohortWorkspace(): ReactNode {
  const { tab, members, settings } = useCohort();
  const hasLabels = settings.table !== undefined && (settings.columns?.label ?? -1) >= 0;
  const { task } = useTask();
  useEffect(
    () =>
      void Promise.all([cohortLoaded(), loadModelLibrary()]).then(() =>
        useTask.getState().task ? undefined : resumeQueue(),
      ),
    [],
  );
  const Tab = TABS[tab];
  return (
    <div className="workspace">
      <header className="toolbar">
        <title>Cohort · Coverslip</title>
        <div className="tool-group title">
          <button
            type="button"
            className="icon-button"
            aria-label="Leave the cohort"
            title="Leave the cohort"
            onClick={() => showCohort(false)}
          >
            <Logo size={24} />
          </button>
          <h1>Cohort</h1>
          <span className="muted clipped">{counted(members.length, 'file')}</span>
        </div>
        <nav className="tool-group tabs" aria-label="Views of the cohort">
          {(Object.keys(TABS) as (keyof typeof TABS)[]).map((name) => (
            <button
              key={name}
              type="button"
              aria-pressed={name === tab}
              onClick={() => showTab(name)}
            >
              {name}
            </button>
          ))}
        </nav>
        <div className="tool-group end">
          <IconButton
            icon={FolderOpen}
            label="Add a folder"
            caption="Folder"
            onClick={() => chooseFiles('folder').then(openFiles)}
          />
          <IconButton
            icon={FilePlus}
            label="Add files or a table"
            caption="Files"
            onClick={() => chooseFiles('files').then(openFiles)}
          />
          <IconButton icon={Trash2} label="Clear the cohort" onClick={clear} />
        </div>
      </header>
      <main className="cohort" aria-label={tab}>
        <Tab />
      </main>
      <aside className="panel" aria-label="Labels, training and models">
        <div className="panel-body">
          {!hasLabels && <QueueCard isFirst />}
          <LabelCard />
          {hasLabels && <TrainingCard />}
          {hasLabels && <QueueCard />}
        </div>
        {task && (
          <div className="task">
            <TaskProgress {...task} />
          </div>
        )}
      </aside>
    </div>
  );
}
