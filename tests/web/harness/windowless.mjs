// The places that have no window: a worker, and Node.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Realm } from './realm.mjs';
import { firstScript } from './site.mjs';

/** A worker that `page` starts. */
export async function openWorker(page) {
  await page.evaluate(() => new Promise((ready) => {
    window.worker = Object.assign(new Worker('worker.js', { type: 'module' }), { onmessage: ready });
  }));
  return new Realm((expression) => page.evaluate((expression) => new Promise((done) => {
    worker.onmessage = ({ data }) => done(data);
    worker.postMessage(expression);
  }), expression));
}

/** A Node process that loads the checks, and then calls `main`. */
export function startNode(site, main, { prepare, stdio } = {}) {
  const url = (name) => JSON.stringify(pathToFileURL(join(site, name)));
  const program = `
    import { readFileSync } from 'node:fs';
    import * as wasm from ${url('runelope_web_checks.js')};
    ${firstScript(prepare)}
    wasm.initSync({ module: readFileSync(new URL(${url('runelope_web_checks_bg.wasm')})) });
    Object.assign(globalThis, { wasm, rl: new wasm.Loop() });
    (${main})();`;
  return spawn(process.execPath, ['--input-type=module', '--eval', program], { stdio });
}

export function openNode(site, prepare) {
  const answer = () => process.on('message', async (expression) => process.send(await (0, eval)(expression)));
  const child = startNode(site, answer, { prepare, stdio: ['ignore', 'inherit', 'inherit', 'ipc'] });
  const died = once(child, 'exit').then(([code]) => { throw new Error(`Node exited with ${code}`); });
  const realm = new Realm(async (expression) => {
    child.send(expression);
    return (await Promise.race([once(child, 'message'), died]))[0];
  });
  died.catch(() => {});
  return Object.assign(realm, { close: () => child.kill() });
}
