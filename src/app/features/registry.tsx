import type { ComponentType, ReactNode } from 'react';
import type { Feature, Slots } from './feature';

/** The shell fills it before anything is shown. */
export const features: Feature[] = [];

export function Slot<Name extends keyof Slots>({
  name,
  ...props
}: { name: Name } & Slots[Name]): ReactNode {
  return features.map(({ slots }, at) => {
    const Part = slots?.[name] as ComponentType<object> | undefined;
    return Part && <Part key={at} {...props} />;
  });
}
