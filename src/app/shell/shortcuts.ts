import { travel } from '../document/history';
import { toggleOverlays } from '../document/layers';
import { chooseTool } from '../document/selection';
import type { SlideDocument } from '../document/slide-document';
import type { Shortcut, ToolbarTool } from '../features/feature';
import { features } from '../features/registry';
import { showDialog } from '../page/dialog';
import { isTyping } from '../widgets/is-typing';

const OWN_SHORTCUTS: Shortcut[] = [
  { label: 'Hide or show all overlays', shown: 'H', keys: { h: toggleOverlays } },
  { label: 'Undo', shown: 'Ctrl+Z', keys: { 'mod+z': (doc) => travel(doc, 'undo') } },
  {
    label: 'Redo',
    shown: 'Ctrl+Shift+Z',
    keys: { 'mod+shift+z': (doc) => travel(doc, 'redo'), 'mod+y': (doc) => travel(doc, 'redo') },
  },
  { label: 'This list', shown: '?', keys: { '?': () => showDialog({ name: 'shortcuts' }) } },
];

const makeToolShortcut = (tool: ToolbarTool): Shortcut => ({
  label: tool.label,
  shown: tool.key.toUpperCase(),
  keys: { [tool.key]: (doc) => chooseTool(doc, tool) },
});

export const listShortcuts = (): Shortcut[] => [
  ...features.flatMap(({ tools = [], shortcuts = [] }) => [
    ...tools.map(makeToolShortcut),
    ...shortcuts,
  ]),
  ...OWN_SHORTCUTS,
];

export function handleShortcut(doc: SlideDocument, event: KeyboardEvent): void {
  const needsKey =
    /^(Arrow|Backspace|Delete)/.test(event.key) &&
    (event.target as HTMLElement).matches('select, input[type=range], input[type=radio]');
  if (isTyping(event) || needsKey || event.defaultPrevented) return;
  // AltGr, which some keyboards need for brackets, arrives as Ctrl with Alt.
  const prefix =
    (event.ctrlKey && !event.altKey) || event.metaKey
      ? `mod+${event.shiftKey ? 'shift+' : ''}`
      : '';
  const key = prefix + event.key.toLowerCase();
  const run = listShortcuts().find(({ keys }) => Object.hasOwn(keys, key))?.keys[key];
  if (!run) return;
  event.preventDefault();
  run(doc);
}
