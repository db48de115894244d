import { type ReactNode, useEffect, useState } from 'react';

/** A picture that only decorates what the text beside it says. */
export function BlobImage({ blob }: { blob: Blob | undefined }): ReactNode {
  const [url, setUrl] = useState<string>();
  useEffect(() => {
    if (!blob) return;
    const created = URL.createObjectURL(blob);
    setUrl(created);
    return () => URL.revokeObjectURL(created);
  }, [blob]);
  return url ? <img src={url} alt="" draggable={false} /> : <span className="no-image" />;
}
