const TYPING = 'input:not([type=checkbox], [type=range], [type=radio]), textarea, dialog';

export const isTyping = ({ target }: KeyboardEvent): boolean =>
  (target as HTMLElement).closest(TYPING) !== null;
