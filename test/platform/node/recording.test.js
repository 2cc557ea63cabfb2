const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const { readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } = require('node:fs');
const { open } = require('node:fs/promises');
const { join } = require('node:path');
const { WavWriter } = require('../../../dist/engine/platform/node/wav-writer');
const { scratch } = require('../../support/cleanup');
const { needs } = require('../../support/needs');
const { Rig } = require('../../support/rig');
const { assertNear, db, noise, peak, samplesOf } = require('../../support/signals');
const { until } = require('../../support/wait');
const { readWav } = require('../../support/wav');

const patchOf = (output) => ({
  in: { feed: noise(1), right: noise(2) },
  out: { type: 'output', from: ['in'], ...output },
});

async function record(output, seconds) {
  const rig = new Rig(patchOf(output));
  const sound = await rig.render(seconds);
  await rig.close();
  return { rig, sound };
}

describe('recording', () => {
  let folder, file;

  beforeEach(() => {
    folder = scratch();
    file = join(folder, 'take.wav');
  });

  it('holds every sample from the first to the last, offline', async () => {
    const { rig, sound } = await record({ record: file, card: false }, 5);
    const { left, right, rateHz, float } = readWav(file);
    assert.deepEqual({ left, right, rateHz, float }, { ...sound, float: true });
    assert.deepEqual(rig.events('out', 'recording'), [{ file }]);
    assert.deepEqual(rig.events('out', 'recorded'), [{ file, durationS: 5 }]);
  });

  it('is limited', async () => {
    await record({ record: file, gain: 24 }, 0.1);
    assertNear(db(peak(readWav(file).left)), -1, 0.001);
  });

  it('numbers a new take beside a file that exists, unless it is told to overwrite', async () => {
    writeFileSync(file, 'precious');
    await record({ record: file }, 0.01);
    await record({ record: file }, 0.01);
    assert.deepEqual(readdirSync(folder), ['take-2.wav', 'take-3.wav', 'take.wav']);
    assert.equal(readFileSync(file, 'utf8'), 'precious');
    await record({ record: file, overwrite: true }, 0.016);
    assert.equal(readWav(file).left.length, 768);
  });

  it('never gives two outputs one file', async () => {
    const patch = patchOf({ record: file, overwrite: true });
    const rig = new Rig({ ...patch, twin: patch.out });
    await rig.render(0.01);
    await rig.close();
    assert.deepEqual(readdirSync(folder), ['take-2.wav', 'take.wav']);
  });

  it('carries on across a deploy and a repeated message, and loses nothing between two takes', async () => {
    const next = join(folder, 'new folder/next.wav');
    const rig = new Rig(patchOf({ record: file }));
    await rig.render(0.08);
    rig.deploy(patchOf({ record: file }));
    rig.send('out', { record: file });
    await rig.render(0.08);
    rig.send('out', { record: next });
    await rig.render(0.08);
    await rig.close();
    assert.deepEqual(Float32Array.of(...readWav(file).left, ...readWav(next).left), samplesOf(noise(1), 11520));
  });

  for (const [summary, pattern, spoil] of [
    ['disk full', /The disk is full/, () => symlinkSync('/dev/full', file)],
    ['cannot record', /Cannot record to .*take\.wav/, () => symlinkSync(join(folder, 'no/where.wav'), file)],
  ]) {
    it(`shows "${summary}", plays on, and tries again at the next deploy`, async function () {
      needs(this, '/dev/full');
      spoil();
      const patch = patchOf({ record: file, overwrite: true });
      const rig = new Rig(patch);
      await until(summary, async () => peak((await rig.render(0.05)).left) > 0 && rig.status('out').text === summary);
      assert.equal(rig.faults('out').length, 1);
      assert.match(rig.faults('out')[0], pattern);
      rmSync(file);
      rig.deploy(patch);
      await rig.render(0.05);
      assert.equal(rig.status('out').text, 'recording');
      await rig.close();
      assert.ok(peak(readWav(file).left) > 0);
    });
  }

  it('stops at its share of the disk, playable, and then overwrites nothing', async () => {
    const rig = new Rig(patchOf({ record: file, overwrite: true }));
    const isStopped = async () =>
      peak((await rig.render(0.2)).left) > 0 && rig.status('out').text === 'disk nearly full';
    try {
      await rig.render(2);
      process.env.BINAURAL_DISK_PERCENT = '0.001';
      await until('the recording to stop', isStopped);
      const { left } = readWav(file);
      assert.ok(left.length > 24000);
      assert.deepEqual(left, samplesOf(noise(1), left.length));
      assert.match(rig.faults('out')[0], /over 0.001% full, so the recording .*take.wav ended after.*DISK_PERCENT/);
      rig.deploy(patchOf({ record: file, overwrite: true }));
      await until('the second refusal', async () => (await isStopped()) && rig.faults('out').length === 2);
      assert.match(rig.faults('out')[1], /was not started/);
      assert.deepEqual(readWav(file).left, left);
    } finally {
      delete process.env.BINAURAL_DISK_PERCENT;
      await rig.close();
    }
  });

  it('loses nothing to a disk that takes only part of each write', async () => {
    const handle = await open(file, 'w');
    const grudging = {
      write: (...header) => handle.write(...header),
      writev: (chunks, position) => handle.writev([Buffer.concat(chunks).subarray(0, 50001)], position),
      close: () => handle.close(),
    };
    const writer = new WavWriter(Promise.resolve(grudging), 48000);
    const [left, right] = [1, 2].map((seed) => samplesOf(noise(seed), 40000));
    writer.append(left, right);
    await writer.close();
    assert.deepEqual(readWav(file).left, left);
    assert.deepEqual(readWav(file).right, right);
    assert.equal(writer.backlogFrames, 0);
  });

  it('goes past 4 GiB as RF64, which FFmpeg reads to the end', async function () {
    needs(this, 'ffmpeg', 'ffprobe');
    const handle = await open(file, 'w');
    // Leaves a hole for each silent chunk, so that the test needs no 4 GiB of disk.
    const sparse = {
      write: (...header) => handle.write(...header),
      writev: ([chunk], position) =>
        chunk.subarray(0, 4).some(Boolean) ? handle.writev([chunk], position) : { bytesWritten: chunk.length },
      close: () => handle.close(),
    };
    const writer = new WavWriter(Promise.resolve(sparse), 65536);
    const second = new Float32Array(65536);
    for (let count = 0; count < 8193; count++) {
      writer.append(second, second);
      await writer.drain();
    }
    const last = samplesOf(noise(), 65536);
    writer.append(last, last);
    await writer.close();
    assert.ok(statSync(file).size > 2 ** 32);
    const run = (program, options) => execFileSync(program, ['-v', 'error', ...options]);
    assert.equal(Number(run('ffprobe', ['-show_entries', 'format=duration', '-of', 'csv=p=0', file])), 8194);
    const tail = run('ffmpeg', ['-ss', '8193', '-i', file, '-af', 'pan=mono|c0=c1', '-f', 'f32le', '-']);
    assert.deepEqual(tail, Buffer.from(last.buffer));
  });
});
