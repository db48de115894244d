import { expect, test, vi } from 'vitest';
import { makeBareSlide } from '../../../e2e/support/bare-slide';
import {
  addSlide,
  closeSlide,
  focusSlide,
  joinCase,
  removeSlide,
  shown,
  showSlide,
  toggleBeside,
} from './shown';

const listSlides = () => shown.getState().slides.map(({ fingerprint }) => fingerprint);
const align = (madeAt: number) =>
  joinCase({
    slides: [],
    alignments: [{ from: 'a', onto: 'b', affine: [1, 0, madeAt, 0, 1, 0], madeAt }],
  });

async function openCase(...[first, ...others]: string[]) {
  await showSlide(makeBareSlide({ fingerprint: first }));
  for (const fingerprint of others) await addSlide(makeBareSlide({ fingerprint }));
}

test('a change of the case reaches its slides that are not open, and the later alignment holds', async () => {
  await openCase('a', 'b', 'c', 'd');
  align(1);
  await openCase('a');
  align(3);
  align(2);
  await removeSlide('d');
  await openCase('c');
  expect([listSlides(), shown.getState().alignments.map(({ madeAt }) => madeAt)]).toEqual([
    ['a', 'b', 'c'],
    [3],
  ]);
  await openCase('d');
  expect(listSlides()).toEqual(['d']);
  await openCase('c');
  await removeSlide('c');
  await openCase('a');
  expect(listSlides()).toEqual(['a', 'b']);
});

test('only the slides in view keep their workers, and the focus stays among them', async () => {
  await closeSlide();
  const slides = [0, 1, 2].map(() => ({ ...makeBareSlide(), rest: vi.fn() }));
  const [first, second, third] = await Promise.all(slides.map((slide) => addSlide(slide, false)));
  toggleBeside(second);
  focusSlide(third);
  expect(shown.getState().inView.map(({ slide }) => slides.indexOf(slide))).toEqual([2, 1]);
  expect(slides.map(({ rest }) => rest.mock.lastCall[0])).toEqual([true, false, false]);
  await removeSlide(third.slide.fingerprint);
  expect([shown.getState().doc === second, first.signal.aborted]).toEqual([true, false]);
});
