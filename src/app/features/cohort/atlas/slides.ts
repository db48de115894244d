/** From an atlas's points to the slides that they lie on. */

import type { Atlas } from '../../../../atlas/atlas';
import { keyOfName } from '../../../../cohort/file-names';
import { type Box, centreOf, grow } from '../../../../slide/box';
import type { FileRef } from '../../../../slide/file-ref';
import type { Member } from '../../../../storage/cohort-store';
import { getShown } from '../../../document/shown';
import type { SlideDocument } from '../../../document/slide-document';
import { openMember } from '../members';
import { useCohort } from '../store';

export interface Identity {
  name: string;
  fingerprint?: string;
}

export const identifySlide = ({ slides, fingerprints }: Atlas, slide: number): Identity => ({
  name: slides[slide],
  fingerprint: fingerprints?.[slide],
});

/** By content where that is known. Coordinates from a file may name no slide at all. */
function isSlide({ name, fingerprint }: Identity, other: Identity): boolean {
  return fingerprint
    ? fingerprint === other.fingerprint
    : !name || keyOfName(name) === keyOfName(other.name);
}

export function findOpen(wanted: Identity): SlideDocument | undefined {
  const doc = getShown();
  return doc && isSlide(wanted, { name: doc.slide.info.name, fingerprint: doc.slide.fingerprint })
    ? doc
    : undefined;
}

export function findMember(wanted: Identity): Member | undefined {
  const alike = useCohort
    .getState()
    .members.filter((member) =>
      member.fingerprint ? isSlide(wanted, member) : member.name === wanted.name,
    );
  return alike.find(({ name }) => name === wanted.name) ?? alike[0];
}

/** Those of the points that lie on the open slide. */
export function onOpenSlide(atlas: Atlas, points: number[]): number[] {
  const areOpen = atlas.slides.map((_, slide) => findOpen(identifySlide(atlas, slide)));
  return points.filter((point) => areOpen[atlas.slideOf[point]]);
}

/** Opens the slide if need be, and flies to a box of it. */
export async function visit(slide: Identity, box: Box): Promise<void> {
  const wanted = grow(box, Math.max(box.width, 64));
  const open = findOpen(slide);
  if (open) return open.viewer?.flyTo(wanted);
  const doc = await openMember(findMember(slide)?.name ?? slide.name);
  if (!doc) return;
  const view = { centre: centreOf(box), zoom: innerHeight / 2 / wanted.height, rotationDeg: 0 };
  doc.updateRecord({ view });
  doc.viewer?.setView(view, true);
}

/** A slide's file, for its patches' pixels. */
export function findSlideFile(atlas: Atlas, index: number): FileRef | undefined {
  const wanted = identifySlide(atlas, index);
  const slide = findOpen(wanted)?.slide;
  if (slide?.inspector) return slide.file;
  const member = findMember(wanted);
  return member?.kind === 'slide' ? useCohort.getState().files.get(member.name) : undefined;
}
