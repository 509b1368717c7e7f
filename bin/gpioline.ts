#!/usr/bin/env node
import { useCompileCache } from '../lib/cli/process/compile-cache.js';

// The cache serves only what is loaded after it is turned on.
useCompileCache();
void import('./start.js');
