import type { ByteSource } from '../file-ref';
import type { UnreadableVendor } from '../signatures';
import { unreadableVendorOf } from '../signatures';

const BIO_FORMATS =
  'Convert it to OME-TIFF with QuPath (File > Export images), or with bioformats2raw and raw2ometiff.';
const VIPS =
  'Convert it with: vips tiffsave SLIDE out.tiff --tile --pyramid --compression jpeg --bigtiff';

const ADVICE: Record<UnreadableVendor | 'ventana', [name: string, advice: string]> = {
  mirax: ['a 3DHistech MIRAX', VIPS],
  czi: ['a Zeiss CZI', BIO_FORMATS],
  vsi: ['an Olympus VSI', BIO_FORMATS],
  isyntax: [
    'a Philips iSyntax',
    "Export it as TIFF from Philips' software, or convert it with isyntax2raw and raw2ometiff.",
  ],
  ventana: ['a Ventana BIF', VIPS],
};

export async function open(source: ByteSource): Promise<never> {
  const [name, advice] = ADVICE[unreadableVendorOf(await source.read(0, 512), source) ?? 'ventana'];
  throw new Error(`this is ${name} slide, which Coverslip cannot read. ${advice}`);
}
