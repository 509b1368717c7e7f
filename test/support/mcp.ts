import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { expect } from 'vitest';
import { onTestFinished } from './concurrent.js';
import { BIN } from './process.js';

/** Starts the command, and connects the MCP SDK's client to it. `words` is split at spaces. */
export async function connect(words, clientOptions = {}, bin = BIN) {
  const transport = new StdioClientTransport({
    command: process.execPath,
    args: [bin, ...words.split(' ')],
    stderr: 'ignore',
  });
  const client = new Client({ name: 'test', version: '1' }, clientOptions);
  await client.connect(transport);
  onTestFinished(() => client.close());
  // Listing makes the client check every later result against its tool's output schema.
  const { tools } = await client.listTools();

  const call = async (name, given = {}, options?) => {
    const { isError, content, structuredContent } = await client.callTool(
      { name, arguments: given },
      options,
    );
    expect(isError, content[0].text).toBeFalsy();
    return structuredContent;
  };
  return {
    client,
    tools,
    call,
    pid: transport.pid,
    create: (name, line, mode, settings = {}) =>
      call('create_gpio_device', { name, line, mode, ...settings }),
    write: (device, value, rest = {}) => call('write_gpio_pin', { device, value, ...rest }),
    read: async (device) => (await call('read_gpio_pin', { device })).value,
    resource: async (uri) => JSON.parse((await client.readResource({ uri })).contents[0].text),
    async refused(name, given, type) {
      const { isError, content } = await client.callTool({ name, arguments: given });
      const { error } = JSON.parse(content[0].text);
      expect([isError, error], JSON.stringify(given)).toMatchObject([
        true,
        { type, message: expect.any(String), suggestion: expect.any(String) },
      ]);
      return error;
    },
  };
}
