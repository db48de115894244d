/** The report as it is on the screen, on paper or in one file that needs nothing else. */

const POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
const PAGE_STYLE =
  ':root{color-scheme:light;background:white}body{max-width:760px;margin:24px auto;padding:0 16px;overflow-wrap:anywhere}.case-report .printed{display:block}';

async function untilDrawn(report: HTMLElement): Promise<void> {
  do await new Promise((resolve) => setTimeout(resolve, 100));
  while (
    report.isConnected &&
    (report.ariaBusy === 'true' || report.querySelector('[aria-busy=true]'))
  );
}

async function toDataUrl(picture: HTMLImageElement | HTMLCanvasElement): Promise<string> {
  if (picture instanceof HTMLCanvasElement) return picture.toDataURL();
  const blob = await (await fetch(picture.src)).blob();
  return new Promise((resolve) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result));
    reader.readAsDataURL(blob);
  });
}

const listStyles = (): string[] =>
  [...document.styleSheets]
    .flatMap(({ cssRules }) => [...cssRules].map(({ cssText }) => cssText))
    .filter((rule) => !rule.includes('url('));

/** It is a copy of the page's own nodes, so text stays text. */
export async function writeReportFile(report: HTMLElement, title: string): Promise<Blob> {
  await untilDrawn(report);
  const file = document.implementation.createHTMLDocument(title);
  const make = (tag: string, fields: object): HTMLElement =>
    Object.assign(file.createElement(tag), fields);
  const copy = file.importNode(report, true);
  const pictures = [
    ...report.querySelectorAll<HTMLImageElement | HTMLCanvasElement>('img, canvas'),
  ];
  for (const [at, picture] of [...copy.querySelectorAll('img, canvas')].entries())
    picture.replaceWith(make('img', { src: await toDataUrl(pictures[at]), alt: '' }));
  for (const control of copy.querySelectorAll('.unprinted, .link')) control.remove();
  file.documentElement.lang = 'en';
  file.head.append(
    make('meta', { httpEquiv: 'Content-Security-Policy', content: POLICY }),
    make('meta', { name: 'viewport', content: 'width=device-width' }),
    make('style', { textContent: [...listStyles(), PAGE_STYLE].join('\n') }),
  );
  file.body.append(copy);
  const html = file.documentElement.outerHTML.replace('<head>', '<head><meta charset="utf-8">');
  return new Blob([`<!doctype html>\n${html}`], { type: 'text/html' });
}

export const printReport = (report: HTMLElement): Promise<void> =>
  untilDrawn(report).then(() => print());
