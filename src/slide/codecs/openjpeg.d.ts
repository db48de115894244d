declare module '@cornerstonejs/codec-openjpeg/decodewasmjs' {
  interface Decoder {
    getEncodedBuffer(length: number): Uint8Array;
    decode(): void;
    getFrameInfo(): {
      width: number;
      height: number;
      componentCount: number;
      bitsPerSample: number;
    };
    getDecodedBuffer(): Uint8Array;
    delete(): void;
  }
  export default function load(options: {
    locateFile(): string;
    print(text: string): void;
    printErr(text: string): void;
  }): Promise<{ J2KDecoder: new () => Decoder }>;
}
