// Apart from the app and in old syntax, since a browser that fails this may not parse the app at all.
if (
  !(
    window.CSS &&
    CSS.supports('color', 'light-dark(white, black)') &&
    window.AbortSignal &&
    AbortSignal.any &&
    window.OffscreenCanvas &&
    window.WebAssembly &&
    Array.prototype.toSorted
  )
) {
  const notice = document.createElement('p');
  notice.setAttribute('role', 'alert');
  notice.style.cssText = 'max-width: 32em; margin: 20vh auto; font: 18px/1.5 sans-serif';
  notice.textContent =
    'This browser is too old for Coverslip, or has WebAssembly switched off. It needs Chrome or Edge 123, Firefox 128, Safari 17.5, or anything newer.';
  document.body.replaceChild(notice, document.getElementById('root'));
}
