import type { StoredSlide } from '../slide';
import type { Instance } from './dataset';
import { openStack } from './stack';
import { openWholeSlide } from './whole-slide';

const WHOLE_SLIDE_CLASS = '1.2.840.10008.5.1.4.1.1.77.1.6';

export function openSeries(all: Instance[], notes: string[] = []): StoredSlide {
  const images = all.filter(({ header }) => header.number('rows') > 0);
  // A copy of a file under another name is the same instance.
  const instances = [
    ...new Map(
      images.map((instance) => [instance.header.text('sopInstance') || instance, instance]),
    ).values(),
  ];
  if (instances.length === 0) throw new Error('this DICOM holds no image.');
  const [{ header }] = instances;
  const isWholeSlide =
    header.text('sopClass') === WHOLE_SLIDE_CLASS || header.number('totalColumns') > 0;
  const slide = isWholeSlide ? openWholeSlide(instances) : openStack(instances);
  const fields = {
    Modality: 'modality',
    Description: 'seriesDescription',
    Manufacturer: 'manufacturer',
    Model: 'model',
    Date: 'date',
    Series: 'series',
  } as const;
  return {
    ...slide,
    notes: [...notes, ...(slide.notes ?? [])],
    metadata: Object.fromEntries(
      Object.entries(fields).map(([name, tag]) => [name, header.text(tag)]),
    ),
    // The same series has the same work, from files or from a server.
    identify: async () => [
      [header.text('series'), slide.width, slide.height, slide.frames?.z].join(),
    ],
  };
}
