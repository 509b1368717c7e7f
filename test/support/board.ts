// The two gpio-sim chips that the tools are tested on.
import { beforeEach, onTestFinished } from 'vitest';
import { gpioSim } from './kernel.js';

export function useBoard(
  banks = [
    {
      label: 'board',
      lines: ['LED', 'BUTTON', undefined, 'A_RATHER_LONG_LINE_NAME', 'TWIN', '2', 'a=b c', 'CS'],
      hogs: { 7: 'spi0 CS0' },
    },
    { label: 'expander', lines: ['RELAY', 'TWIN', 'DOOR'] },
  ],
) {
  const board = { main: undefined, extra: undefined };
  beforeEach(() => {
    const device = gpioSim(banks);
    onTestFinished(device.close);
    [board.main, board.extra] = device.chips;
  });
  return board;
}
