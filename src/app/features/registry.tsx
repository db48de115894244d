import type { ComponentType, ReactNode } from 'react';
import { findAnalysis } from '../../analyses/registry';
import type { Run } from '../../storage/run';
import type { Feature, Report, Slots } from './feature';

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

export const findReportOf = ({ card }: Run): Report | undefined =>
  features.flatMap(({ reports }) => reports?.[findAnalysis(card).id] ?? [])[0];
