import { takeBuffer } from '../spare-memory';
import type { Decoded } from './samples';

/** Cornerstone's OpenJPEG and CharLS share this. */
export interface WasmDecoder {
  getEncodedBuffer(length: number): Uint8Array;
  decode(): void;
  getFrameInfo(): { width: number; height: number; componentCount: number; bitsPerSample: number };
  getDecodedBuffer(): Uint8Array;
  delete(): void;
}

export interface WasmOptions {
  locateFile(): string;
  print(text: string): void;
  printErr(text: string): void;
}

/** Uses the decoder up. */
export function decodeWith(decoder: WasmDecoder, stream: Uint8Array): Decoded {
  try {
    decoder.getEncodedBuffer(stream.length).set(stream);
    decoder.decode();
    const { width, height, componentCount: perPixel, bitsPerSample: bits } = decoder.getFrameInfo();
    if (!width) throw new Error('the stream holds no image');
    const decoded = decoder.getDecodedBuffer();
    const bytes = new Uint8Array(takeBuffer(decoded.length));
    bytes.set(decoded);
    return { width, height, perPixel, bits, bytes };
  } finally {
    decoder.delete();
  }
}
