import { Info } from 'lucide-react';
import { lazy, type ReactNode } from 'react';
import { showDialog } from '../../page/dialog';
import { IconButton } from '../../widgets/buttons';
import { useDocument } from '../../widgets/use-document';
import type { Feature } from '../feature';
import { DisplayCard } from './display-card';
import { FrameBar } from './frame-bar';
import { HoverCard } from './hover-card';
import { OverviewMap } from './overview-map';
import { PixelSizeDialog } from './pixel-size-dialog';
import { ScaleBar } from './scale-bar';
import { keepSeenCurrent, stepBack, stepToNextField } from './screening';
import { VIEW_SHORTCUTS } from './view';
import { ZoomBar } from './zoom-bar';

function DetailsButton(): ReactNode {
  const { inspector } = useDocument().slide;
  return (
    inspector && (
      <IconButton
        icon={Info}
        label="Slide details"
        caption="Details"
        onClick={() => showDialog({ name: 'details' })}
      />
    )
  );
}

/** Finding one's way on the slide, and how its pixels are shown. */
export const viewingFeature: Feature = {
  slots: {
    fileButtons: DetailsButton,
    stage: () => (
      <>
        <OverviewMap />
        <ScaleBar />
        <ZoomBar />
        <FrameBar />
        <HoverCard />
      </>
    ),
    // Channels must be chosen before there is anything to see.
    inputs: () => <DisplayCard hasStains={false} />,
    display: () => <DisplayCard hasStains />,
  },
  dialogs: { details: lazy(() => import('./details-dialog')), 'pixel-size': PixelSizeDialog },
  watchStage: (doc, _, signal) => keepSeenCurrent(doc, signal),
  shortcuts: [
    ...VIEW_SHORTCUTS,
    {
      label: 'Next field of tissue that has not been seen, or back',
      shown: 'J K',
      keys: { j: stepToNextField, k: stepBack },
    },
  ],
};
