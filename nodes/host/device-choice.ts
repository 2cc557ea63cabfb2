import type { Node, NodeAPI } from 'node-red';
import { reportOf, type FaultReport } from '../../engine/fault';
import { parseConfig } from '../../engine/parameters';
import { table, type DeviceSettings } from '../../engine/tables/device';
import type { AudioNode } from './audio-node';

export interface DeviceNode extends Node {
  config: Record<string, unknown>;
}

export interface DeviceChoice {
  device: DeviceSettings;
  /** The nodes that cannot play on it, by id. */
  faults: Map<string, FaultReport>;
}

const MISSING: FaultReport = {
  summary: 'device is missing',
  message: 'The device node that this node names is deleted or disabled. Pick another in its dialog.',
};

const SECOND_DEVICE: FaultReport = {
  summary: 'second device',
  message:
    'Another output already uses a device with other settings, and the engine runs on one clock. ' +
    'Give all outputs the same device, each on its own channels.',
};

/** The engine plays on one device: the one that the outputs name. The one in use wins when they disagree. */
export function chooseDevice(RED: NodeAPI, nodes: Iterable<AudioNode>, inUse: DeviceSettings | null): DeviceChoice {
  const faults = new Map<string, FaultReport>();
  const wishes = new Map<string, DeviceSettings>();
  for (const { id, table: nodeTable, values } of nodes) {
    if (nodeTable.parameters.device?.kind !== 'device' || !values?.device) continue;
    const deviceNode = RED.nodes.getNode(String(values.device)) as DeviceNode | null;
    try {
      if (deviceNode?.type === table.type) wishes.set(id, parseConfig(table, deviceNode.config));
      else faults.set(id, MISSING);
    } catch (error) {
      const { summary, message } = reportOf(error);
      faults.set(id, { summary, message: `In this node's device settings: ${message}` });
    }
  }
  const same = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);
  const wished = [...wishes.values()];
  const device = wished.find((wish) => same(wish, inUse)) ?? wished[0] ?? parseConfig(table);
  for (const [id, wish] of wishes) if (!same(wish, device)) faults.set(id, SECOND_DEVICE);
  return { device, faults };
}
