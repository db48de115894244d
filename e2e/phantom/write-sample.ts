import { drawPhantom, resolution } from './draw';
import { PHANTOM } from './layout';

await drawPhantom()
  .tiff({ tile: true, pyramid: true, compression: 'jpeg', quality: 85, ...resolution(PHANTOM.mpp) })
  .toFile(process.argv[2]);
