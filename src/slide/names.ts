/** Names as people read them: in their natural order, and in short lists. */

export function listed(names: string[], most = 5): string {
  return (
    names.slice(0, most).join(', ') +
    (names.length > most ? ` and ${names.length - most} more` : '')
  );
}

/** `slide 2` comes before `slide 10`. */
export const compareNames = new Intl.Collator('en', { numeric: true }).compare;

/** One order, however the files came, so that a seed always gives the same folds. */
export const byName = <Item extends { name: string }>(items: Item[]): Item[] =>
  items.toSorted((a, b) => compareNames(a.name, b.name));

/** "1 slide", "2 slides". */
export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

/** "Nuclei", or if that is taken "Nuclei 2", and so on. */
export function unusedName(stem: string, taken: string[]): string {
  let name = stem;
  for (let number = 2; taken.includes(name); number++) name = `${stem} ${number}`;
  return name;
}

/** By its path. Collections of Deep Zoom slides call each `HE.dzi`, and tell them apart by their folders. */
export function nameSlide(path: string): string {
  const [name, folder] = path.split('/').reverse();
  const [, stem, number] = /^((?:HE|H&E|image|slide)(\d*))\.dzi$/i.exec(name) ?? [];
  if (!stem || !folder || (number && !stem.startsWith('H'))) return name;
  return number ? `${folder} ${stem}` : folder;
}
