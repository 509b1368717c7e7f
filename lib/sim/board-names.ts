// This list has its own file, so that the command can name the boards without loading the simulator.
export const BOARD_NAMES = ['demo', 'rpi4', 'rpi5'] as const;
