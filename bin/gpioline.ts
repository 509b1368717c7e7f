#!/usr/bin/env node
import '../lib/environment.js';
import { main } from '../lib/cli/main.js';

void main();
