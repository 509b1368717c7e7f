// Runs a tool call: checks the role and the arguments, runs the tool, and logs any refusal.
import {
  fromJsonSchema,
  ProtocolError,
  ProtocolErrorCode,
  type CallToolResult,
  type JsonSchemaType,
  type Tool as Listing,
} from '@modelcontextprotocol/server';
import { BoardError } from '../api/errors.js';
import { didYouMean, nearMatches, show } from '../common/arguments.js';
import type { Assistant } from './policy/assistant.js';
import { badArgument, refusal } from './policy/suggestions.js';
import type { AnyTool } from './tools/tool.js';

const MAX_LOGGED_LENGTH = 1000;

/** An assistant, and the tools that it is offered. */
export interface Offer {
  assistant: Assistant;
  tools: readonly AnyTool[];
  instructions: string;
}

const validators = new Map<AnyTool, ReturnType<typeof fromJsonSchema>>();

/** Compiling a schema takes long enough to make a timer late, so all are compiled before the first call. */
export function compileSchemas({ tools }: Offer): void {
  for (const tool of tools) validators.set(tool, fromJsonSchema(tool.inputSchema as JsonSchemaType));
}

export function listTools({ assistant, tools }: Offer): Listing[] {
  return tools
    .filter(({ leastRole }) => assistant.policy.permits(leastRole))
    .map(
      ({ name, description, inputSchema, outputSchema, annotations }) =>
        ({
          name,
          description,
          inputSchema,
          outputSchema,
          annotations: { ...annotations, openWorldHint: false },
        }) as Listing,
    );
}

/** Checks a call's arguments. It must stay synchronous, so that writes are numbered in the order in which they came. */
function checkArguments(tool: AnyTool, given: object): void {
  const known = Object.keys(tool.inputSchema.properties);
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw badArgument(`unknown argument ${show(unknown)}${didYouMean(nearMatches(unknown, known))}`);

  const validator = validators.get(tool) as ReturnType<typeof fromJsonSchema>;
  const { issues } = validator['~standard'].validate(given) as { issues?: { message: string }[] };
  if (issues) throw badArgument(issues.map(({ message }) => message.replace(/\bdata(\/| )/g, '')).join('; '));
}

function runTool(
  { assistant, tools }: Offer,
  name: string,
  given: object,
  signal: AbortSignal,
): Promise<object> {
  const tool = tools.find((each) => each.name === name);
  if (!tool) throw refusal('unknown_tool', `there is no tool named ${show(name)}`, 'List the tools.');
  assistant.policy.requireRole(name, tool.leastRole);
  checkArguments(tool, given);
  if (signal.aborted) throw new BoardError('cancelled', 'the call was cancelled before it began');
  const result = tool.run(assistant, given, { tool: name, arguments: given, signal });
  // A viewer's tools change nothing, so the end of the server does not wait for them.
  return tool.leastRole === 'viewer' ? result : assistant.track(result);
}

/** Gives the arguments for the audit log. Valid ones are a few plain values, but others could be huge or deeply nested. */
function loggable(given: object): object | string {
  const flat = Object.values(given).every((value) => typeof value !== 'object' || value === null);
  return flat && JSON.stringify(given).length <= MAX_LOGGED_LENGTH ? given : 'too big to log';
}

export async function callTool(
  offer: Offer,
  name: string,
  given: object,
  signal: AbortSignal,
): Promise<CallToolResult> {
  try {
    const text = JSON.stringify(await runTool(offer, name, given, signal));
    return {
      content: [{ type: 'text', text }],
      structuredContent: JSON.parse(text) as Record<string, unknown>,
    };
  } catch (cause) {
    const error = offer.assistant.source.explain(cause);
    offer.assistant.policy.audit.attempt({
      event: 'refusal',
      tool: name.slice(0, 64),
      arguments: loggable(given),
      error,
    });
    // MCP reports an unknown tool as a protocol error, rather than as a tool's result.
    if (error.type === 'unknown_tool')
      throw new ProtocolError(ProtocolErrorCode.InvalidParams, error.message);
    return { content: [{ type: 'text', text: JSON.stringify({ error }) }], isError: true };
  }
}
