import Flatbush from 'flatbush';
import { type Box, edgesOf, intersect } from './box';

/** Returns what lists those of the boxes that overlap another. Later ones lie on top, and come first. */
export function indexBoxes<Boxed extends Box>(boxes: Boxed[]): (box: Box) => Boxed[] {
  if (boxes.length === 0) return () => [];
  const tree = new Flatbush(boxes.length);
  for (const each of boxes) tree.add(...edgesOf(each));
  tree.finish();
  return (box) =>
    tree
      .search(...edgesOf(box))
      .sort((a, b) => b - a)
      .map((index) => boxes[index])
      .filter((each) => intersect(each, box));
}
