import { Brush } from 'lucide-react';
import type { ReactNode } from 'react';
import { chooseTool, useDrawing } from '../drawing/gestures';
import { IconButton } from '../widgets/icon-button';

export function BrushButton(): ReactNode {
  const isPainting = useDrawing(({ tool }) => tool === 'stroke');
  return (
    <IconButton
      icon={Brush}
      label="Paint or circle by dragging"
      isPressed={isPainting}
      onClick={() => chooseTool(isPainting ? null : 'stroke')}
    />
  );
}
