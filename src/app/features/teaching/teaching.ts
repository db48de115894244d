import type { Model } from '../../../nn/model';
import type { Lesson, Material } from '../../../teaching/lesson';
import type { Pupil } from '../../../teaching/pupil';

export interface Teaching {
  layerId: string;
  material: Material;
  lesson: Lesson;
  pupil: Pupil;
  /** For a lesson that corrects regions, the model that describes its tissue. */
  encoder?: Model;
  /** The class that the next mark gets. */
  classIndex: number;
}
