declare module '@cornerstonejs/codec-openjpeg/decodewasmjs' {
  export default function load(
    options: import('./wasm-decoder').WasmOptions,
  ): Promise<{ J2KDecoder: new () => import('./wasm-decoder').WasmDecoder }>;
}

declare module '@cornerstonejs/codec-charls/decodewasmjs' {
  export default function load(
    options: import('./wasm-decoder').WasmOptions,
  ): Promise<{ JpegLSDecoder: new () => import('./wasm-decoder').WasmDecoder }>;
}

declare module 'lcms-wasm' {
  export const TYPE_RGBA_8: number;
  export function instantiate(options: { locateFile(): string }): Promise<{
    HEAPU8: Uint8Array;
    _malloc(length: number): number;
    _free(pointer: number): void;
    _cmsOpenProfileFromMem(pointer: number, length: number): number;
    cmsCreate_sRGBProfile(): number;
    cmsCreateTransform(
      from: number,
      fromType: number,
      to: number,
      toType: number,
      intent: number,
      flags: number,
    ): number;
    cmsDoTransform(transform: number, pixels: ArrayLike<number>, count: number): Uint8Array;
  }>;
}

declare module 'jpegxr' {
  export default function load(): Promise<{
    decode(stream: Uint8Array): {
      width: number;
      height: number;
      bytes: Uint8Array;
      pixelInfo: { bitDepth: string; bitsPerPixel: number; bgr: boolean };
    };
  }>;
}
