import type { Model } from '../../../nn/model';
import type { Outlining } from '../../../storage/work';
import type { Lesson, Material } from '../../../teaching/lesson';
import type { Pupil } from '../../../teaching/pupil';

export interface Teaching {
  layerId: string;
  material: Material;
  lesson: Lesson;
  pupil: Pupil;
  /** For a lesson that corrects regions, the model that describes its tissue. */
  encoder?: Model;
  /** And how the regions were outlined that it takes as its guess. */
  outlining?: Outlining;
  /** The class that the next mark gets. */
  classIndex: number;
}
