const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { cpSync, readFileSync, symlinkSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { end, owned, scratch } = require('../support/cleanup');
const { ROOT, needs } = require('../support/needs');
const { flowOf, freePort, withoutSoundServers } = require('../support/node-red');
const { Pulse, PULSE_NEEDS } = require('../support/pulse');
const S = require('../support/signals');
const { until } = require('../support/wait');

describe('npm start', () => {
  const copy = scratch();
  let pulse;

  before(async function () {
    needs(this, ...PULSE_NEEDS);
    const parts = 'cli data dist engine examples icons nodes scripts package.json package-lock.json tsconfig.json';
    for (const part of parts.split(' ')) cpSync(join(ROOT, part), join(copy, part), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
    pulse = await new Pulse().start();
  });
  after(() => pulse?.stop());

  async function start(...args) {
    const PORT = await freePort();
    const env = { ...process.env, ...withoutSoundServers(copy), ...pulse.env, PORT, INIT_CWD: copy };
    const child = owned(spawn(process.execPath, ['scripts/start.mjs', ...args], { cwd: copy, env }));
    let log = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (log += text));
    await until(
      () => `the flows to start: ${log}`,
      () => /Started flows/.test(log),
      90000,
    );
    assert.match(log, new RegExp(`http://127\\.0\\.0\\.1:${PORT}/`));
    const url = `http://127.0.0.1:${PORT}/flows`;
    return { url, flows: await (await fetch(url)).json(), stop: () => end(child) };
  }

  it('plays a broadband sound that circles the head in four seconds, and keeps edits to it', async () => {
    const recording = pulse.record();
    const first = await start();
    const startS =
      (await until('sound', () => recording.sound().left.findIndex((sample) => Math.abs(sample) > 1e-3) + 1)) / 48000;
    await until('a turn', () => recording.seconds > startS + 4.2);
    const sound = S.slice(recording.sound(), startS);
    await recording.stop();
    const itds = [1, 2, 3, 4].map((timeS) => S.itdMs(S.slice(sound, timeS - 0.1, timeS + 0.1)));
    [0.7, 0, -0.7, 0].forEach((expected, quarter) =>
      S.assertNear(itds[quarter], expected, 0.25, `quarter ${quarter + 1}`),
    );
    const bands = S.thirdOctaves(S.slice(sound, 0, 4).left, 48000, [250, 1000, 4000, 10000]);
    assert.ok(Math.max(...bands) - Math.min(...bands) < 35, bands.join());

    const edited = first.flows.map((node) => (node.type === 'hrtf-trajectory' ? { ...node, period: 9 } : node));
    await fetch(first.url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(edited),
    });
    await first.stop();
    const second = await start();
    assert.deepEqual(second.flows, edited);
    await second.stop();
  });

  it('runs a copy of a flow that it is given, and leaves the file alone', async () => {
    const text = JSON.stringify(flowOf([{ id: 'mine', type: 'hrtf-source', wires: [[], []] }]));
    writeFileSync(join(copy, 'my flow.json'), text);
    const { url, flows, stop } = await start('my flow.json');
    assert.deepEqual(flows, JSON.parse(text));
    await fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body: '[]' });
    await stop();
    assert.equal(readFileSync(join(copy, 'my flow.json'), 'utf8'), text);
  });
});
