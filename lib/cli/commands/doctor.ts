import { release } from 'node:os';
import { basename } from 'node:path';
import { howToEnableI2c, howToEnableSpi, surveyI2c, surveySpi, type SurveyedBus } from '../../buses/index.js';
import { GpioError } from '../../common/error.js';
import { chipPaths, surveyChip } from '../../lines/index.js';
import { surveyOneWire, type OneWireBus } from '../../sensors/index.js';
import { isSimulated } from '../../system/current.js';
import { loadLibc } from '../../system/libc.js';
import { kernelIsAtLeast, requireLinux } from '../../system/linux.js';
import { machine } from '../../system/machine.js';
import { print, safe, toJson } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import { jsonOption, type JsonValue } from '../parsing/options.js';
import { packageVersion } from '../process/program.js';

// Features are judged by the kernel's version, because trying one would mean requesting a line.
const FEATURES = [
  { name: 'bias', since: '5.5', uapi: 1 },
  { name: 'watching lines', since: '5.7', uapi: 1 },
  { name: 'debounce', since: '5.10', uapi: 2 },
  { name: 'settings per line', since: '5.10', uapi: 2 },
  { name: 'counting lost events', since: '5.10', uapi: 2 },
  { name: 'realtime clock', since: '5.11', uapi: 2 },
];

interface Finding {
  check: string;
  status: 'ok' | 'note' | 'problem';
  detail: string;
  fix?: string;
}

/** Turns a library error into a finding. Its message has the form "what happened: what to do". */
function problemFrom(check: string, error: unknown): Finding {
  if (!(error instanceof GpioError)) throw error;
  const [, detail = error.message, fix] = /^(.*?): (.*)$/.exec(error.message) ?? [];
  return { check, status: 'problem', detail, fix };
}

function checkFeatures(uapi: number, simulated: boolean): Finding[] {
  const present = FEATURES.filter(
    (feature) => uapi >= feature.uapi && (simulated || kernelIsAtLeast(feature.since)),
  );
  const missing = FEATURES.filter((feature) => !present.includes(feature));
  const detail = `v${uapi}${present.length > 0 ? `, with ${present.map(({ name }) => name).join(', ')}` : ''}`;
  if (missing.length === 0) return [{ check: 'uAPI', status: 'ok', detail }];
  const lacking = missing.map(({ name, since }) => `${name} (Linux ${since})`).join(', ');
  const fix =
    process.env.GPIOLINE_UAPI === '1' ? 'unset GPIOLINE_UAPI' : 'upgrade the kernel if you need these';
  return [{ check: 'uAPI', status: 'note', detail: `${detail}; without ${lacking}`, fix }];
}

function checkChips(paths: readonly string[], simulated: boolean): Finding[] {
  let uapi: number | undefined;
  const chips = paths.map((path): Finding => {
    try {
      const { label, lineCount, uapiVersion } = surveyChip(path);
      uapi = uapiVersion;
      return { check: basename(path), status: 'ok', detail: `[${label}], ${lineCount} lines, open to you` };
    } catch (error) {
      return problemFrom(basename(path), error);
    }
  });
  return [...(uapi === undefined ? [] : checkFeatures(uapi, simulated)), ...chips];
}

function checkMissingNodes(paths: readonly string[]): Finding[] {
  const hidden = machine.hiddenChips(paths);
  if (hidden.length === 0 && paths.length === 0) {
    const fix = "load the board's GPIO driver, or try the simulator: gpioline --sim info";
    return [{ check: 'chips', status: 'problem', detail: 'the kernel shows no GPIO chips', fix }];
  }
  return hidden.map(({ name, problem, fix }) => ({ check: name, status: 'problem', detail: problem, fix }));
}

/** A bus that is missing or cannot be opened is only a note, since many programs need no bus. */
function checkBusesOf(kind: string, buses: readonly SurveyedBus[], howToEnable: string): Finding[] {
  if (buses.length === 0)
    return [{ check: kind, status: 'note', detail: 'no bus is turned on', fix: howToEnable }];
  return buses.map(({ name, label, tryToOpen }) => {
    try {
      tryToOpen();
      return { check: name, status: 'ok', detail: `${label === undefined ? '' : `[${label}], `}open to you` };
    } catch (error) {
      return { ...problemFrom(name, error), status: 'note' };
    }
  });
}

const ONE_WIRE_RULE = `SUBSYSTEM=="w1", KERNEL=="??-*", RUN+="/bin/sh -c 'chgrp gpio /sys%p/../therm_bulk_read; chmod g+w /sys%p/../therm_bulk_read'"`;

function checkOneWire({ name: check, thermometers, phantoms, others, closedBulkFile }: OneWireBus): Finding {
  const count = thermometers.length + others.length;
  const found = `${count} ${count === 1 ? 'device' : 'devices'}`;
  const note = (detail: string, fix: string): Finding => ({ check, status: 'note', detail, fix });
  const checkWiring =
    "check that the data wire is on the bus's pin, which is GPIO4 by default on a Raspberry Pi, and has a 4.7 kΩ resistor to 3.3 V";
  if (phantoms.length > 0) {
    const what = count === 0 ? 'finds only phantoms' : `finds ${found}, and phantoms`;
    return note(`${what} such as ${phantoms[0]}, which a data line that is low or noisy makes`, checkWiring);
  }
  if (count === 0) return note('finds no device', checkWiring);
  if (thermometers.length < 2 || closedBulkFile === undefined) return { check, status: 'ok', detail: found };
  return note(
    `${found}, which take turns to measure, because you may not write to ${closedBulkFile}`,
    `join the group "gpio", and give the file to it with the udev rule ${ONE_WIRE_RULE}`,
  );
}

function checkBuses(): Finding[] {
  return [
    ...checkBusesOf('I2C', surveyI2c(), howToEnableI2c()),
    ...checkBusesOf('SPI', surveySpi(), howToEnableSpi()),
    ...surveyOneWire().map(checkOneWire),
  ];
}

function examine(): Finding[] {
  const simulated = isSimulated();
  const findings: Finding[] = [
    {
      check: 'gpioline',
      status: 'ok',
      detail: `${packageVersion()} on Node.js ${process.version}, ${process.arch}`,
    },
  ];
  if (simulated) {
    findings.push({
      check: 'kernel',
      status: 'note',
      detail: `simulated: the ${process.env.GPIOLINE_SIM} board`,
    });
    return [...findings, ...checkChips([...chipPaths()], true), ...checkBuses()];
  }
  try {
    requireLinux();
    findings.push({ check: 'kernel', status: 'ok', detail: `Linux ${release()}` });
    loadLibc();
  } catch (error) {
    return [...findings, problemFrom('platform', error)];
  }
  const paths = [...chipPaths()];
  return [...findings, ...checkChips(paths, false), ...checkMissingNodes(paths), ...checkBuses()];
}

export const command: CommandSpec<JsonValue> = {
  operands: '',
  description:
    'Check the kernel, chips, buses and permissions, and say how to fix each problem. No line is changed.',
  defaults: {},
  options: [jsonOption],
  notes: 'The status is 1 if there is a problem.',

  run(_, { json }) {
    const findings = examine();
    if (json)
      print(toJson(findings.map(({ check, status, detail, fix }) => ({ check, status, detail, fix }))));
    for (const { check, status, detail, fix } of json ? [] : findings) {
      print(`${status.padEnd(8)}${safe(check).padEnd(11)} ${safe(detail)}`);
      if (fix) print(`${'fix:'.padStart(19)} ${safe(fix)}`);
    }
    return findings.some(({ status }) => status === 'problem') ? 1 : 0;
  },
};
