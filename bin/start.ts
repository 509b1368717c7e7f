import '../lib/environment.js';
import { main } from '../lib/cli/main.js';
import { BOARD_NAMES } from '../lib/sim/board-names.js';

void main(BOARD_NAMES);
