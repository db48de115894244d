import { Flame, GraduationCap, Shapes } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { isBrightfield } from '../../slide/slide';
import { DisplayCard } from '../display/display-card';
import { FeatureSource } from '../features/feature-source';
import { MaskCard } from '../mask/mask-card';
import { readPreference, writePreference } from '../preferences';
import { AnalysisButton, AnalysisOptions, useChoice } from '../runs/analysis-button';
import { ExpertSettings } from '../runs/expert-settings';
import { useSession } from '../session/store';
import { TeachChoice } from '../teaching/teach-choice';
import { Verb } from '../widgets/verb';
import { ExploreButtons } from './explore-buttons';

const MORE = 'more';

/** Three verbs, and all else behind one disclosure, which stays as the user left it. */
export function Analyse(): ReactNode {
  const slide = useSession((state) => state.slide);
  const features = useSession((state) => state.features);
  const heatmap = useChoice('Heatmap');
  const nuclei = useChoice('Nuclei');
  const [isTeaching, setIsTeaching] = useState(false);
  // Channels must be chosen before there is anything to see.
  const hasChannels = slide?.inspector && !isBrightfield(slide.info);
  const [isOpen, setIsOpen] = useState(readPreference(MORE) === 'true');
  function toggle(open: boolean): void {
    setIsOpen(open);
    writePreference(MORE, String(open));
  }
  return (
    <section className="analyse" aria-label="Analyse">
      <AnalysisButton choice={heatmap} icon={Flame} />
      <AnalysisButton choice={nuclei} icon={Shapes} />
      <Verb
        name="Teach"
        icon={GraduationCap}
        aria-expanded={isTeaching}
        onClick={() => setIsTeaching(!isTeaching)}
      >
        Mark a few examples: it finds the rest at once.
      </Verb>
      {isTeaching && <TeachChoice onChosen={() => setIsTeaching(false)} />}
      {features && <FeatureSource key={features.fingerprint} features={features} />}
      {hasChannels && <DisplayCard slide={slide} />}
      <details open={isOpen} onToggle={({ currentTarget }) => toggle(currentTarget.open)}>
        <summary>More</summary>
        <div className="more">
          <AnalysisOptions choice={heatmap} />
          <AnalysisOptions choice={nuclei} />
          {slide && <ExploreButtons slide={slide} />}
          <ExpertSettings />
          {slide?.inspector && <MaskCard />}
          {slide?.inspector && !hasChannels && <DisplayCard slide={slide} />}
        </div>
      </details>
    </section>
  );
}
