// Apart from the boards, so that the command can name them without loading the simulator.
export const BOARD_NAMES = ['demo', 'rpi4', 'rpi5'] as const;
