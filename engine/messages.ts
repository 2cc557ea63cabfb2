// The one rule by which a message sets parameters and gives commands.
import { Fault, quote } from './fault';
import { parseValue, type Table, type Values } from './parameters';

export type CommandCall = [name: string, argument: unknown];

export interface Control {
  values: Values;
  commands: CommandCall[];
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

function isCommand(table: Table, name: string): boolean {
  return Object.hasOwn(table.commands ?? {}, name);
}

function isKnown(table: Table, name: string): boolean {
  return isCommand(table, name) || Object.hasOwn(table.parameters, name);
}

function usage(table: Table): string {
  const parameters = Object.keys(table.parameters).filter((name) => !table.parameters[name].fixed);
  const commands = Object.keys(table.commands ?? {});
  return `It takes ${parameters.join(', ')}${commands.length ? `, and the commands ${commands.join(', ')}` : ''}.`;
}

const MAX_TEXT_BYTES = 4096;

/** MQTT, UDP and serial ports may deliver a short text as bytes. */
function textOf(payload: unknown): unknown {
  return payload instanceof Uint8Array && payload.length <= MAX_TEXT_BYTES
    ? new TextDecoder().decode(payload)
    : payload;
}

/** Objects also arrive as JSON. Anything that is no JSON object stays as it is. */
function decode(payload: unknown): unknown {
  const text = textOf(payload);
  if (typeof text !== 'string' || !text.trimStart().startsWith('{')) return payload;
  try {
    return JSON.parse(text);
  } catch {
    return payload;
  }
}

function namesIn(table: Table, message: Record<string, unknown>): Record<string, unknown> {
  // The last level of a topic counts, so that `stage/bird/azimuth` works as it comes from MQTT.
  const topic = typeof message.topic === 'string' ? message.topic.slice(message.topic.lastIndexOf('/') + 1).trim() : '';
  const payload = decode(message.payload);
  const setsParameters = isRecord(payload) && Object.keys(payload).every((name) => isKnown(table, name));
  if (isKnown(table, topic) && !setsParameters) {
    const takesText = ['number', 'boolean', 'choice'].includes(table.parameters[topic]?.kind);
    return { [topic]: takesText ? textOf(message.payload) : message.payload };
  }
  if (isRecord(payload)) return isCommand(table, topic) ? { ...payload, [topic]: undefined } : payload;
  const word = typeof payload === 'string' ? payload.trim().toLowerCase() : '';
  if (isCommand(table, word)) return { [word]: undefined };
  const name = table.unnamed?.(payload) ?? topic;
  if (name) return { [name]: payload };
  throw new Fault(
    'bad message',
    `${table.type} cannot tell what ${quote(payload)} is meant to set. Send an object, or name it in msg.topic. ` +
      usage(table),
  );
}

/** Checks a whole message before anything changes. Throws a Fault. */
export function parseMessage(table: Table, message: Record<string, unknown>, current: Values): Control {
  const named = namesIn(table, message);
  const control: Control = { values: {}, commands: [] };
  for (const [name, value] of Object.entries(table.translate?.(named, current) ?? named)) {
    if (isCommand(table, name)) {
      const parse = table.commands?.[name].parse;
      if (parse || value !== false) control.commands.push([name, parse?.(value, message)]);
    } else if (!isKnown(table, name)) {
      throw new Fault('bad message', `${table.type} has no parameter ${quote(name)}. ${usage(table)}`);
    } else if (table.parameters[name].fixed) {
      throw new Fault('bad message', `A message cannot change ${name}. Set it in the node's dialog.`);
    } else {
      control.values[name] = parseValue(name, table.parameters[name], value);
    }
  }
  table.check?.({ ...current, ...control.values });
  return control;
}
