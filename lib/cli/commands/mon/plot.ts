// `mon --plot`: draws scrolling waveforms on the terminal, redrawing the same rows each time.
import type { Level } from '../../../lines/index.js';
import { safe, write } from '../../output/print.js';
import type { Reading } from '../../reports/describe.js';
import { turnEchoOff } from './echo.js';
import type { Change, Waveform } from './waveform.js';

const COLUMN_MS = 50;
const MAX_COLUMNS = 500;
const MAX_LABEL = 20;

interface Trace {
  label: string;
  level: Level;
  levelAtColumnStart: Level;
  edgesInColumn: number;
  edges: number;
  upper: string;
  lower: string;
}

/** The two characters that draw one column of a trace: the upper row's, then the lower row's. */
function columnShape({ levelAtColumnStart, level, edgesInColumn }: Trace): string {
  if (edgesInColumn === 0) return level ? '─ ' : ' ─';
  if (edgesInColumn > 2) return '┬┴';
  if (level !== levelAtColumnStart) return level ? '┌┘' : '┐└';
  return level ? '┬╵' : '╷┴';
}

export class Plot implements Waveform {
  readonly #traces: Trace[];
  readonly #timer = setInterval(() => this.#advance(), COLUMN_MS);
  #rowsDrawn = 0;
  #lost = 0;

  constructor(initial: readonly Reading[]) {
    this.#traces = initial.map(({ line, value }) => ({
      label: safe(line.info.name ?? line.id).slice(0, MAX_LABEL),
      level: value,
      levelAtColumnStart: value,
      edgesInColumn: 0,
      edges: 0,
      upper: '',
      lower: '',
    }));
    // Each redraw starts by moving up from the cursor, so an echoed Enter would shift the plot.
    turnEchoOff();
    // After Ctrl-Z and `fg`, the shell has printed below the plot and turned the echo back on.
    process.on('SIGCONT', () => {
      turnEchoOff();
      this.#rowsDrawn = 0;
    });
    // A resize rewraps the terminal's text, so the plot's position is unknown. Clear the screen and start again.
    process.stdout.on('resize', () => {
      write('\x1b[H\x1b[J');
      this.#rowsDrawn = 0;
    });
  }

  add(changes: readonly Change[]): void {
    for (const { position, edge } of changes) {
      const trace = this.#traces[position];
      trace.level = edge === 'rising' ? 1 : 0;
      trace.edgesInColumn++;
      trace.edges++;
    }
  }

  lost(count: number): void {
    this.#lost += count;
    this.#draw([]);
  }

  close(): void {
    clearInterval(this.#timer);
    this.#advance();
  }

  #advance(): void {
    for (const trace of this.#traces) {
      const [upper, lower] = columnShape(trace);
      trace.upper = (trace.upper + upper).slice(-MAX_COLUMNS);
      trace.lower = (trace.lower + lower).slice(-MAX_COLUMNS);
      trace.levelAtColumnStart = trace.level;
      trace.edgesInColumn = 0;
    }
    this.#draw(this.#frame(process.stdout.columns || 80, process.stdout.rows || 24));
  }

  #frame(columns: number, rows: number): string[] {
    const shown = this.#traces.slice(0, Math.max(1, Math.floor((rows - 2) / 2)));
    const labelWidth = Math.max(...shown.map(({ label }) => label.length));
    const width = Math.max(1, columns - labelWidth - 4);
    const footer = [
      `${COLUMN_MS} ms a column`,
      `${this.#traces.reduce((sum, { edges }) => sum + edges, 0)} edges`,
      this.#lost > 0 && `${this.#lost} lost`,
      shown.length < this.#traces.length && `${this.#traces.length - shown.length} lines do not fit`,
      'Ctrl-C ends',
    ];
    return [
      ...shown.flatMap(({ label, level, upper, lower }) => [
        `${' '.repeat(labelWidth)}   ${upper.slice(-width)}`,
        `${label.padEnd(labelWidth)} ${level} ${lower.slice(-width)}`,
      ]),
      footer.filter(Boolean).join(', '),
    ];
  }

  #draw(rows: readonly string[]): void {
    const toTop = this.#rowsDrawn > 0 ? `\x1b[${this.#rowsDrawn}F` : '';
    // Line wrapping is turned off during the write, because a wrapped row would make `#rowsDrawn` wrong.
    write(`${toTop}\x1b[?7l${rows.map((row) => `\x1b[2K${row}\n`).join('')}\x1b[?7h\x1b[J`);
    this.#rowsDrawn = rows.length;
  }
}
