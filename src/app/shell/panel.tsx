import type { ReactNode } from 'react';
import { Slot } from '../features/registry';
import { showMore, useWorkspace } from '../page/screen';
import { useDocument } from '../widgets/use-document';
import './panel.css';

/** Three verbs, and all else behind one disclosure, which stays as the user left it. */
function Analyse(): ReactNode {
  const isOpen = useWorkspace((state) => state.isMoreOpen);
  return (
    <section className="analyse" aria-label="Analyse">
      <Slot name="verbs" />
      <Slot name="inputs" />
      <details open={isOpen} onToggle={({ currentTarget }) => showMore(currentTarget.open)}>
        <summary>More</summary>
        <div className="more">
          <Slot name="options" />
          <div className="explore">
            <Slot name="explore" />
          </div>
          <Slot name="settings" />
          <Slot name="display" />
        </div>
      </details>
    </section>
  );
}

export function Panel(): ReactNode {
  const { layers } = useDocument();
  return (
    <aside className="panel" aria-label="Analysis and layers">
      <div className="panel-body">
        <Analyse />
        <Slot name="origin" hasResults={layers.some(({ run }) => run)} />
        <Slot name="cards" />
      </div>
      <Slot name="panelEnd" />
    </aside>
  );
}
