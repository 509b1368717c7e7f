#!/usr/bin/env node
import { useCompileCache } from '../lib/cli/process/compile-cache.js';

// The compile cache covers only modules that load after it is enabled, so the rest is imported dynamically.
useCompileCache();
void import('./start.js');
