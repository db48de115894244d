/** Small things that this browser remembers of its user. Losing one costs nothing, so no failure is reported. */

export function readPreference(name: string): string | null {
  try {
    return localStorage.getItem(`coverslip ${name}`);
  } catch {
    return null;
  }
}

export function writePreference(name: string, value: string): void {
  try {
    localStorage.setItem(`coverslip ${name}`, value);
  } catch {
    // Storage is full or forbidden.
  }
}
