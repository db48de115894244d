import { expect, test } from 'vitest';
import { buildChunks } from '../../../objects/chunk-builder';
import { rectangle } from '../../../objects/geometry';
import { classNamed } from '../../../objects/slide-object';
import { createLayer } from '../../../storage/work';
import { captionClasses } from './classifier-report';

test("a figure gives the classes' areas with the panel's conditions", () => {
  const geometry = rectangle({ x: 0, y: 0, width: 1000, height: 1000 });
  const table = buildChunks([{ type: 'tile', geometry, class: classNamed('Stroma') }]);
  const card = { kind: 'classifier', organ: 'colon', stain: 'H&E' };
  const caption = (isComplete: boolean) =>
    captionClasses(undefined, {
      ...createLayer('Classes', table),
      run: { card, mpp: 1, isComplete },
    });
  expect(caption(true)).toEqual([
    'If this is colon H&E:',
    expect.stringMatching(/^Stroma · 1.*100/),
  ]);
  expect(caption(false)).toEqual([
    'Partial: these are of the part that is done.',
    ...caption(true),
  ]);
});
