import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as uapi from '../../lib/uapi.js';
import { temporaryDirectory } from '../support/process.js';

const { v1 } = uapi;

function prefixed(prefix, constants) {
  return Object.entries(constants).map(([name, value]) => [prefix + name, value]);
}

function ioctlMacro(name) {
  const onHandle = /^(.ET_LINE_VALUES|SET_CONFIG)$/.test(name);
  return `${onHandle ? 'GPIOHANDLE' : 'GPIO'}_${name}_IOCTL`;
}

test('every size, offset, flag and ioctl number is what <linux/gpio.h> says', () => {
  const structs = [...Object.values(uapi), ...Object.values(v1)].filter((value) => value.offsets);
  expect(structs).toHaveLength(16);
  const declared = Object.fromEntries([
    ...structs.flatMap(({ name, size, align, offsets }) => [
      [`sizeof(struct ${name})`, size],
      [`_Alignof(struct ${name})`, align],
      ...Object.entries(offsets).map(([field, offset]) => [`offsetof(struct ${name}, ${field})`, offset]),
    ]),
    ...[uapi.Ioctl, v1.Ioctl].flatMap(Object.entries).map(([name, value]) => [ioctlMacro(name), value]),
    ...prefixed('GPIO_V2_LINE_FLAG_', uapi.LineFlag),
    ...prefixed('GPIO_V2_LINE_ATTR_ID_', uapi.AttributeId),
    ...prefixed('GPIO_V2_LINE_EVENT_', uapi.EdgeId),
    ...prefixed('GPIO_V2_LINE_CHANGED_', uapi.ChangeType),
    ...prefixed('GPIOLINE_CHANGED_', uapi.ChangeType),
    ...prefixed('GPIOLINE_FLAG_', v1.InfoFlag),
    ...prefixed('GPIOHANDLE_REQUEST_', v1.HandleFlag),
    ...prefixed('GPIOEVENT_REQUEST_', v1.EventFlag),
    ...prefixed('GPIOEVENT_EVENT_', v1.EventFlag),
    ['GPIO_MAX_NAME_SIZE', uapi.MAX_NAME_SIZE],
    ['GPIO_V2_LINES_MAX', uapi.MAX_LINES],
    ['GPIOHANDLES_MAX', uapi.MAX_LINES],
    ['GPIO_V2_LINE_NUM_ATTRS_MAX', uapi.MAX_ATTRIBUTES],
  ]);

  const input = `#include <stddef.h>
    #include <stdio.h>
    #include <linux/gpio.h>
    int main(void) {
      ${Object.keys(declared)
        .map((term) => `printf("${term}=%llu\\n", (unsigned long long)(${term}));`)
        .join('\n')}
    }`;
  const program = join(temporaryDirectory(), 'layout');
  execFileSync('gcc', ['-x', 'c', '-o', program, '-'], { input });
  const rows = execFileSync(program, { encoding: 'utf8' }).trim().split('\n');
  expect(declared).toEqual(
    Object.fromEntries(rows.map((row) => row.split('=')).map(([term, value]) => [term, Number(value)])),
  );
});
