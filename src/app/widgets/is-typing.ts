const TYPING = 'input:not([type=checkbox], [type=range], [type=radio]), textarea, dialog';

/** An offered field that is still empty lets go at any key that begins no text. */
export function isTyping({ target, key, ctrlKey, metaKey, altKey }: KeyboardEvent): boolean {
  const field = (target as HTMLElement).closest<HTMLInputElement>(TYPING);
  const isCommand =
    /^( |Arrow.*|Page.*|Escape|Delete|Backspace)$/.test(key) ||
    ((metaKey || (ctrlKey && !altKey)) && /^[zy]$/i.test(key));
  if (!field?.dataset.offered || field.value !== '' || !isCommand) return field !== null;
  field.blur();
  return false;
}
