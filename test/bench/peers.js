// The peers' side of the speed measure. Each gives a function that renders `blocks` blocks in a process of its own.
const { execFileSync } = require('node:child_process');
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { scratch } = require('../support/cleanup');
const { csoundData } = require('../support/needs');

const FILES = ['left', 'right'].map((ear) => `"${csoundData(48000, ear)}"`).join(', ');
const OPCODES = {
  truncate: `hrtfmove aNoise, kAzimuth, 5, ${FILES}, 0, 8, 48000`,
  minphase: `hrtfmove aNoise, kAzimuth, 5, ${FILES}, 1, 8, 48000`,
  functional: `hrtfmove2 aNoise, kAzimuth, 5, ${FILES}, 4, 8.8, 48000`,
};

function csound(method, sources) {
  const file = join(scratch(), 'speed.csd');
  return (blocks) => {
    const notes = Array.from(
      { length: sources },
      (_, k) => `i1 0 ${blocks / 375} ${(360 * k) / sources} ${(k + 1) / 1000}`,
    );
    const orchestra = ['sr = 48000', 'ksmps = 128', 'nchnls = 2', '0dbfs = 1', 'instr 1', 'aNoise rand 0.05, p5'];
    orchestra.push('kAzimuth line p4, 1, p4 + 90', `aLeft, aRight ${OPCODES[method]}`, 'outs aLeft, aRight', 'endin');
    const section = (name, lines) => `<${name}>\n${lines.join('\n')}\n</${name}>`;
    writeFileSync(file, section('CsoundSynthesizer', [section('CsInstruments', orchestra), section('CsScore', notes)]));
    execFileSync('csound', ['--nosound', '--nodisplays', '-m0', file], { stdio: 'ignore' });
  };
}

function openAl(sources) {
  const program = join(scratch(), 'openal-loopback');
  execFileSync('cc', ['-O2', '-o', program, join(__dirname, 'openal-loopback.c'), '-lopenal', '-lm']);
  return (blocks) =>
    execFileSync(program, [sources, blocks].map(String), { env: { ...process.env, ALSOFT_DRIVERS: 'null' } });
}

module.exports = { csound, openAl };
