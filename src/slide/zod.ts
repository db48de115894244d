/** zod, set before any schema is made not to compile it: the content policy forbids that, and Firefox reports the attempt. */

import { config } from 'zod';

config({ jitless: true });

export * from 'zod';
