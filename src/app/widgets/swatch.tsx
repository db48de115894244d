import type { ReactNode } from 'react';
import type { ObjectClass } from '../../objects/slide-object';
import { toHex } from '../../viewer/color-maps';
import { UNCLASSIFIED_COLOR } from '../../viewer/overlay/paint';

export function Swatch({ of }: { of: ObjectClass | undefined }): ReactNode {
  return <span className="swatch" style={{ background: toHex(of?.color ?? UNCLASSIFIED_COLOR) }} />;
}
