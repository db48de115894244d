/** UTF-8 text, written straight as bytes. Printing numbers as strings and joining them takes four times as long. */

import type { Bytes } from '../../slide/file-ref';

const [ZERO, POINT, MINUS] = [...'0.-'].map((sign) => sign.charCodeAt(0));
const MOST_DECIMAL_BYTES = 24;

const encoder = new TextEncoder();

export const encodeText = (text: string): Bytes => encoder.encode(text);

export class ByteWriter {
  private bytes = new Uint8Array(2 ** 16);
  private end = 0;

  private makeRoom(length: number): void {
    if (this.end + length <= this.bytes.length) return;
    const larger = new Uint8Array(2 * (this.end + length));
    larger.set(this.bytes);
    this.bytes = larger;
  }

  writeText(text: string): void {
    this.makeRoom(3 * text.length);
    this.end += encoder.encodeInto(text, this.bytes.subarray(this.end)).written;
  }

  /** For short text that comes again and again, and was encoded once. */
  write(piece: Bytes): void {
    this.makeRoom(piece.length);
    const { bytes, end } = this;
    for (let at = 0; at < piece.length; at++) bytes[end + at] = piece[at];
    this.end += piece.length;
  }

  /** `units` over ten to the power of `places`, as JSON prints it. `units` must fit 32 bits. */
  writeDecimal(units: number, places: number): void {
    this.makeRoom(MOST_DECIMAL_BYTES);
    const { bytes } = this;
    if (units < 0) bytes[this.end++] = MINUS;
    let rest = Math.abs(units) | 0;
    let decimals = places;
    for (; decimals > 0 && rest % 10 === 0; decimals--) rest = (rest / 10) | 0;
    let digits = 1;
    for (let limit = 10; limit <= rest; limit *= 10) digits++;
    const length = decimals > 0 ? Math.max(digits, decimals + 1) + 1 : digits;
    const point = decimals > 0 ? length - 1 - decimals : -1;
    for (let at = length - 1; at >= 0; at--) {
      if (at === point) {
        bytes[this.end + at] = POINT;
      } else {
        bytes[this.end + at] = ZERO + (rest % 10);
        rest = (rest / 10) | 0;
      }
    }
    this.end += length;
  }

  /** All that has been written since the last call. */
  take(): Bytes {
    const written = this.bytes.slice(0, this.end);
    this.end = 0;
    return written;
  }
}
