import { Check, Undo2 } from 'lucide-react';
import { type ReactNode, useMemo } from 'react';
import type { NucleiLayer } from '../../../analyses/nuclei/findings';
import { findBestPlaces } from '../../../atlas/search';
import { findingOfCard, type Model } from '../../../nn/model';
import { boundsAt, centreAt } from '../../../objects/chunk';
import { findRow, holdsOnly } from '../../../objects/table';
import type { Box } from '../../../slide/box';
import type { Run } from '../../../storage/run';
import { chooseCellRecipe } from '../../../teaching/material';
import { makeQuery } from '../../../teaching/pupil';
import { formatCount, formatPercent } from '../../page/format';
import { reportError } from '../../page/notices';
import { IconButton, LinkButton } from '../../widgets/buttons';
import { Swatch } from '../../widgets/swatch';
import { PatchButton } from '../../widgets/top-patches';
import { useDocument } from '../../widgets/use-document';
import { Slot } from '../registry';
import { keepAsModel, makeModel, teachLayer } from './actions';
import { BrushButton } from './brush';
import {
  addClass,
  addMark,
  chooseClass,
  endTeaching,
  renameClass,
  takeBackMark,
  useTeaching,
} from './lesson';
import type { Teaching } from './teaching';
import './teaching.css';

const PLACES = 4;

const isOfTissue = ({ material }: Teaching): boolean => holdsOnly(material.table, 'tile');

function ClassList({ lesson, classIndex }: Teaching): ReactNode {
  const doc = useDocument();
  return (
    <ul className="lesson-classes" aria-label="Classes to teach">
      {lesson.classes.map((each, index) => (
        <li key={each.name} className="row">
          <label className="row">
            <input
              type="radio"
              name="taught class"
              aria-label={`Mark ${each.name}`}
              checked={index === classIndex}
              onChange={() => chooseClass(doc, index)}
            />
            <Swatch of={each} />
          </label>
          <input
            type="text"
            aria-label={`Name of class ${index + 1}`}
            defaultValue={each.name}
            onFocus={() => chooseClass(doc, index)}
            onKeyDown={({ key, currentTarget }) => key === 'Enter' && currentTarget.blur()}
            onBlur={({ target }) => {
              renameClass(doc, index, target.value);
              target.value = each.name;
            }}
          />
          <span className="muted" title="Marks">
            {lesson.marks.filter((mark) => mark.classIndex === index).length}
          </span>
        </li>
      ))}
    </ul>
  );
}

const describeAccuracy = (share: number, isTissue = false): string =>
  `Right on ${formatPercent(share)} of your marks when they were hidden from it${isTissue ? ', by likeness alone' : ''}. Elsewhere it may do worse.`;

function describeNextStep(teaching: Teaching): string {
  const { classifier, query } = teaching.pupil;
  if (query)
    return 'The brighter, the more like your strokes. Paint another class to tell the two apart.';
  if (!classifier)
    return isOfTissue(teaching)
      ? 'Choose a class, and paint a few short strokes of it.'
      : 'Choose a class, and click a few of its cells. Then the next class.';
  const { heldOutAccuracy } = classifier;
  return heldOutAccuracy === undefined
    ? 'Mark each class in a second place, and it can be tested.'
    : describeAccuracy(heldOutAccuracy, isOfTissue(teaching));
}

function PlacesToCheck({ material: { table }, lesson, pupil, classIndex }: Teaching): ReactNode {
  const doc = useDocument();
  const places = useMemo(() => {
    const marked = new Set(pupil.examples.map(({ row }) => row));
    const findBox = (at: number): Box => {
      const { chunk, row } = findRow(table, at);
      return boundsAt(chunk, row);
    };
    return pupil.interest
      ? findBestPlaces(pupil.interest, PLACES, findBox, (row) => marked.has(row))
      : [];
  }, [pupil, table]);
  if (places.length === 0) return null;
  const title = pupil.query ? 'Best matches' : 'Least sure';
  function mark(at: number): void {
    const { chunk, row } = findRow(table, at);
    addMark(doc, [{ role: 'points', points: [centreAt(chunk, row)] }]);
  }
  return (
    <>
      <h3>{title}</h3>
      <ul className="places" aria-label={title}>
        {places.map(({ row, box }, at) => (
          <li key={row}>
            <PatchButton box={box} rank={at + 1} label={`Go to place ${at + 1}`} />
            <IconButton
              icon={Check}
              label={`Place ${at + 1} is ${lesson.classes[classIndex].name}`}
              onClick={() => mark(row)}
            />
          </li>
        ))}
      </ul>
    </>
  );
}

export function Teacher({ teaching, run }: { teaching: Teaching; run: Run }): ReactNode {
  const doc = useDocument();
  const { material, lesson, pupil, classIndex } = teaching;
  const canSearch =
    isOfTissue(teaching) && pupil.examples.some((each) => each.classIndex === classIndex);
  function makeSearch(): Model {
    const query = makeQuery(material, pupil.examples, classIndex);
    return makeModel(doc, teaching, { ...pupil, classifier: undefined, query }, 'search');
  }
  const lacksFeatures =
    !isOfTissue(teaching) && chooseCellRecipe(material.table).networkFeatures === 0;
  return (
    <section className="stack" aria-label="Lesson">
      <ClassList {...teaching} />
      <div className="row">
        <LinkButton onClick={() => addClass(doc)}>Add a class</LinkButton>
        <span className="push" />
        {!lesson.encoder && <BrushButton />}
        <IconButton
          icon={Undo2}
          label="Take back the last mark"
          disabled={lesson.marks.length === 0}
          onClick={() => takeBackMark(doc)}
        />
      </div>
      {!lesson.encoder && <p role="status">{describeNextStep(teaching)}</p>}
      {lacksFeatures && (
        <p className="muted small">
          These nuclei have only their measurements to go by. Those that the bundled model finds now
          learn better.
        </p>
      )}
      <PlacesToCheck {...teaching} />
      <div className="pair">
        <button type="button" className="primary" onClick={() => endTeaching(doc)}>
          Done
        </button>
        <button
          type="button"
          disabled={!(pupil.query ?? pupil.classifier) || run.features !== undefined}
          title={run.features && 'The encoder of a feature file is not at hand'}
          onClick={() => keepAsModel(doc, teaching).catch(reportError)}
        >
          Keep as a model
        </button>
      </div>
      {canSearch && (
        <Slot name="search" className={lesson.classes[classIndex].name} makeModel={makeSearch} />
      )}
    </section>
  );
}

export function LessonReport({ layer }: { layer: NucleiLayer }): ReactNode {
  const doc = useDocument();
  const teaching = useTeaching();
  const { run } = layer;
  // A count shows its lesson under its index, and a finding under its regions.
  if (!run || run.cutoff || findingOfCard(run.card)) return null;
  if (teaching?.layerId === layer.id) return <Teacher teaching={teaching} run={run} />;
  return (
    run.lesson && (
      <p className="small">
        Taught by your marks ({formatCount(run.lesson.marks.length)}).{' '}
        {run.lesson.heldOutAccuracy !== undefined && describeAccuracy(run.lesson.heldOutAccuracy)}{' '}
        <LinkButton onClick={() => teachLayer(doc, layer)}>Go on teaching</LinkButton>
      </p>
    )
  );
}
