// Installs the package as users do, outside the checkout, and plays through what was installed.
const assert = require('node:assert/strict');
const { execFile } = require('node:child_process');
const { existsSync, mkdirSync, readFileSync, readdirSync, realpathSync, writeFileSync } = require('node:fs');
const { delimiter, dirname, join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { promisify } = require('node:util');
const { eavesdrop, launchBrowser, openEditor, showSidebar } = require('../support/browser');
const { scratch } = require('../support/cleanup');
const { ROOT, needs, which } = require('../support/needs');
const { NodeRed } = require('../support/node-red');
const { Pulse, PULSE_NEEDS } = require('../support/pulse');
const S = require('../support/signals');
const { TABLES } = require('../support/tables');
const { until } = require('../support/wait');
const { readWav } = require('../support/wav');

const { name: NAME } = require('../../package.json');
/** What Node-RED's palette manager passes. */
const FLAGS = [
  '--no-audit',
  '--no-update-notifier',
  '--no-fund',
  '--save',
  '--save-prefix=~',
  '--omit=dev',
  '--engine-strict',
];
const DEMO = JSON.parse(readFileSync(join(ROOT, 'examples/01 First orbit.json'), 'utf8'));
const OUTPUT = DEMO.find(({ type }) => type === 'hrtf-output').id;

async function run(node, script, args, cwd) {
  const PATH = dirname(node) + delimiter + process.env.PATH;
  const env = { ...process.env, PATH, npm_config_build_from_source: 'true' };
  // Those of the `npm test` that runs this would send the inner npm back to the checkout.
  for (const name of Object.keys(env))
    if (/^npm_(package_|lifecycle_|config_local_prefix)/.test(name)) delete env[name];
  return (await promisify(execFile)(node, [script, ...args], { cwd, env, maxBuffer: 2 ** 26 })).stdout;
}

const npm = (node, args, cwd) => run(node, realpathSync(which('npm')), args, cwd);

function emptyProject(folder = scratch()) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  return folder;
}

/** A Node.js and a Node-RED of the given major versions, from npm. They are kept from one run to the next. */
async function platform(nodeMajor, redVersion) {
  const folder = join(ROOT, `node_modules/.cache/node-${nodeMajor}-red-${redVersion}`);
  const nodePackage = `node-linux-${process.arch}`;
  const execPath = join(folder, 'node_modules', nodePackage, 'bin/node');
  const red = join(folder, 'node_modules/node-red/red.js');
  if (!existsSync(red)) {
    const wanted = [`${nodePackage}@${nodeMajor}`, `node-red@${redVersion}`];
    await npm(process.execPath, ['install', '--ignore-scripts', ...wanted], emptyProject(folder));
  }
  return { execPath, red };
}

async function assertEditorLoads(browser, red) {
  const page = await openEditor(browser, red);
  const found = await page.evaluate(
    async (types) => {
      const iconUrls = types.flatMap((type) => {
        const definition = RED.nodes.getType(type);
        return definition.category === 'config' ? [] : [RED.utils.getNodeIcon(definition)];
      });
      const examples = await $.getJSON('library/examples/flows/@binaural-nodes/node-red-binaural');
      return {
        withoutHelp: types.filter((type) => !$(`script[data-help-name="${type}"]`).html()?.includes('<p>')),
        icons: await Promise.all(iconUrls.map(async (url) => /hrtf-/.test(url) && (await (await fetch(url)).text()))),
        examples: examples.length,
        sidebar: RED.sidebar.containsTab('binaural'),
      };
    },
    TABLES.map(({ type }) => type),
  );
  assert.deepEqual(found.withoutHelp, []);
  const ownIcons = readdirSync(join(ROOT, 'icons')).map((file) => readFileSync(join(ROOT, 'icons', file), 'utf8'));
  assert.deepEqual(found.icons.sort(), ownIcons.sort());
  assert.equal(found.examples, readdirSync(join(ROOT, 'examples')).length);
  assert.equal(found.sidebar, true);
  assert.deepEqual(page.errors, []);
  return page;
}

describe('installing', function () {
  this.timeout(1200000);
  let packed;
  let browser;
  let pulse;

  before(async function () {
    needs(this, ...PULSE_NEEDS, 'chromium', 'git', 'cmake', '/proc/self');
    const folder = scratch();
    [packed] = JSON.parse(await npm(process.execPath, ['pack', '--json', '--pack-destination', folder], ROOT));
    packed.path = join(folder, packed.filename);
    [browser, pulse] = await Promise.all([launchBrowser(), new Pulse().start()]);
  });
  after(() => Promise.all([browser?.close(), pulse?.stop()]));

  it('the tarball holds only what runs, its data and its manual, and meets the scorecard', () => {
    const allowed =
      /^(dist\/(browser|cli|engine|nodes)\/.*\.(js|html|css|svg|wasm|json)|data\/.*|docs\/.*\.(md|png|svg)|examples\/.*\.json|LICENSE|README\.md|package\.json)$/;
    assert.deepEqual(
      packed.files.map(({ path }) => path).filter((path) => !allowed.test(path)),
      [],
    );
    const manifest = require('../../package.json');
    assert.match(manifest.name, /^@/);
    assert.ok(
      manifest.license &&
        manifest.keywords.includes('node-red') &&
        manifest['node-red'].version &&
        manifest.engines.node,
    );
    const html = readFileSync(join(ROOT, 'dist/nodes/binaural.html'), 'utf8');
    const examples = readdirSync(join(ROOT, 'examples')).map((file) =>
      readFileSync(join(ROOT, 'examples', file), 'utf8'),
    );
    for (const { type } of TABLES) {
      assert.match(html, new RegExp(`RED\\.nodes\\.registerType\\(\\s*"${type}"`));
      assert.ok(
        examples.some((example) => example.includes(`"${type}"`)),
        `no example has ${type}`,
      );
    }
  });

  for (const [nodeMajor, redVersion] of [
    [20, '4.1'],
    [22, '5'],
  ]) {
    for (const source of ['the tarball', 'a git URL']) {
      it(`${source} plays on the sound card, on Node ${nodeMajor} with Node-RED ${redVersion}`, async () => {
        const { execPath, red: script } = await platform(nodeMajor, redVersion);
        const userDir = emptyProject();
        await npm(
          execPath,
          ['install', ...FLAGS, source === 'a git URL' ? `git+${pathToFileURL(ROOT)}` : packed.path],
          userDir,
        );
        const recording = pulse.record();
        const red = await NodeRed.start(DEMO, { userDir, execPath, red: script, env: pulse.env });
        assert.match(red.log, new RegExp(`Node-RED version: v${redVersion}.*Node.js +version: v${nodeMajor}`, 's'));
        await red.until('sound', () => S.peak(recording.sound().left) > 0.01);
        await (await assertEditorLoads(browser, red)).close();
        assert.doesNotMatch(red.log, /\[error\]/);
        await Promise.all([red.stop(), recording.stop()]);
      });
    }
  }

  it('with install scripts off, it renders, plays in the browser, and says how to get the sound card', async () => {
    const userDir = emptyProject();
    await npm(process.execPath, ['install', ...FLAGS, '--ignore-scripts', packed.path], userDir);
    const installed = join(userDir, 'node_modules', NAME);
    const flow = join(installed, 'examples/01 First orbit.json');
    const cli = join(userDir, 'node_modules/.bin/binaural');
    await run(process.execPath, cli, ['render', flow, '-o', join(userDir, 'flow.wav'), '--duration', '1'], ROOT);
    await run(process.execPath, cli, ['render', 'flow.wav', '-o', 'left.wav', '--azimuth', '90'], userDir);
    assert.ok(S.itdMs(readWav(join(userDir, 'left.wav'))) > 0.5);

    const red = await NodeRed.start(DEMO, { userDir, env: pulse.env });
    await red.untilStatus(OUTPUT, /audify/);
    assert.match(red.log, /npm rebuild audify/);
    const page = await assertEditorLoads(browser, red);
    const heard = await eavesdrop(page);
    await showSidebar(page);
    await page.click('.hrtf-listen');
    await until('sound in the browser', async () => S.peak((await heard()).left) > 0.01);
    await red.stop();
  });
});
