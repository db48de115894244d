import { config } from 'zod';

// Before any schema is made: zod would try to compile it, which the content policy reports.
config({ jitless: true });
