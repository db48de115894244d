/** What keeps the page safe, for every server of it: ours, a static host through a tag, and the service worker. */

/** Slides and overlays may be fetched from an address that the user gives. Code never is. */
export const CONTENT_POLICY = [
  "default-src 'none'",
  "script-src 'self' 'wasm-unsafe-eval'",
  "worker-src 'self'",
  "connect-src 'self' https: http: blob: data:",
  "img-src 'self' blob: data:",
  // OpenSeadragon and Plot each add a style element.
  "style-src 'self' 'unsafe-inline'",
  "font-src 'self'",
  "manifest-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
].join('; ');

export function headersFor(path: string): Record<string, string> {
  return {
    // Cross-origin isolation, which WebAssembly threads need.
    'Cross-Origin-Opener-Policy': 'same-origin',
    'Cross-Origin-Embedder-Policy': 'require-corp',
    'Cross-Origin-Resource-Policy': 'same-origin',
    'X-Content-Type-Options': 'nosniff',
    // A script's policy holds only where it is a worker. There the Emscripten decoders make functions from their own text.
    'Content-Security-Policy': /\.m?js$/.test(path)
      ? CONTENT_POLICY.replace("'wasm-unsafe-eval'", "'unsafe-eval'")
      : `${CONTENT_POLICY}; frame-ancestors 'none'`,
  };
}
