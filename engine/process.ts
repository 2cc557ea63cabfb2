// The engine process: one graph on a real-time clock, driven by Node-RED through `protocol.ts`.
import { Graph } from './graph/graph';
import { BLOCK_FRAMES, type FromEngine, type ToEngine } from './protocol';

process.title = 'binaural-engine';

const HEARTBEAT_MS = 500;
const TELEMETRY_MS = 66;

let graph: Graph | null = null;
let telemetry: NodeJS.Timeout | undefined;

function send(message: FromEngine): void {
  if (process.connected) process.send?.(message);
}

function start(rateHz: number): Graph {
  const started = new Graph(rateHz, false, send);
  const startMs = performance.now();
  setInterval(() => {
    while (started.block * BLOCK_FRAMES < ((performance.now() - startMs) / 1000) * rateHz) started.render();
  }, 5);
  setInterval(() => {
    const timeS = (started.block * BLOCK_FRAMES) / rateHz;
    const stats = { clock: 'timer', timeS, load: 0, dropouts: 0, latencyMs: 0 } as const;
    send({ kind: 'heartbeat', stats, states: started.collect('snapshot') });
  }, HEARTBEAT_MS);
  return started;
}

async function stop(): Promise<void> {
  await graph?.close();
  process.exit(0);
}

process.on('message', (message: ToEngine) => {
  switch (message.kind) {
    case 'graph':
      graph ??= start(Number(message.graph.device.rate));
      return graph.update(message.graph.units, message.resume);
    case 'control':
      return message.controls.forEach(([id, control]) => graph?.control(id, control));
    case 'watch':
      clearInterval(telemetry);
      if (!message.on) return;
      telemetry = setInterval(
        () => send({ kind: 'telemetry', units: graph?.collect('telemetry') ?? {} }),
        TELEMETRY_MS,
      );
      return;
    case 'stop':
      return void stop();
  }
});
process.on('disconnect', () => void stop());
