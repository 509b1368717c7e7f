// Stands in for onoff.js beside onoff's integration scripts. They expect line 7 wired to line 8, and gpio-sim has no
// wire, so after each call an output's level is copied to the pull of both.
const { openSync, readSync, writeSync } = require('node:fs');

const { Gpio } = require(process.env.TESTED_ONOFF);
const WIRED = [7, 8];

const open = (line, file, mode) => openSync(`${process.env.SIM_LINES}${line}/${file}`, mode);
const values = Object.fromEntries(WIRED.map((line) => [line, open(line, 'value', 'r')]));
const pulls = WIRED.map((line) => open(line, 'pull', 'w'));
const level = Buffer.alloc(1);

class WiredGpio extends Gpio {
  #line;

  constructor(line, ...rest) {
    super(line, ...rest);
    this.#line = line;
    this.#conduct();
  }

  writeSync(value) {
    super.writeSync(value);
    this.#conduct();
  }

  setDirection(direction) {
    super.setDirection(direction);
    this.#conduct();
  }

  // An output's own pull is what keeps its level after the program has ended, as on a Raspberry Pi.
  #conduct() {
    if (!WIRED.includes(this.#line) || this.direction() !== 'out') return;
    readSync(values[this.#line], level, 0, 1, 0);
    for (const pull of pulls) writeSync(pull, level.toString() === '1' ? 'pull-up' : 'pull-down');
  }
}

exports.Gpio = WiredGpio;
