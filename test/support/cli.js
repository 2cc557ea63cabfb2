const { spawnSync } = require('node:child_process');
const { join } = require('node:path');
const { ROOT } = require('./needs');

/** Runs the `binaural` command. Returns `{ status, stdout, stderr }`. */
function binaural(args, { env, ...options } = {}) {
  return spawnSync(process.execPath, [join(ROOT, 'dist/cli/main.js'), ...args.map(String)], {
    ...{ encoding: 'utf8', maxBuffer: 2 ** 26, timeout: 300000 },
    env: { ...process.env, ...env },
    ...options,
  });
}

module.exports = { binaural };
