import { Component, type ReactNode } from 'react';
import { messageOf } from '../../slide/file-error';

/** Without it, a part that fails to load or to draw would leave a blank page. */
export class ErrorBoundary extends Component<{ children: ReactNode }, { problem?: string }> {
  override state: { problem?: string } = {};

  static getDerivedStateFromError(error: unknown): { problem: string } {
    return { problem: messageOf(error) };
  }

  override render(): ReactNode {
    if (this.state.problem === undefined) return this.props.children;
    return (
      <main className="home">
        <section className="drop-zone" role="alert">
          <h1>This page could not be shown</h1>
          <p>{this.state.problem}</p>
          <p className="muted">Your work is saved as you go. Reload, and drop the slide again.</p>
          <button type="button" className="primary" onClick={() => location.reload()}>
            Reload
          </button>
        </section>
      </main>
    );
  }
}
