export async function open(): Promise<never> {
  throw new Error(
    "this is a Philips iSyntax slide, which Coverslip cannot read. Export it as TIFF from Philips' software, or convert it with isyntax2raw and raw2ometiff.",
  );
}
