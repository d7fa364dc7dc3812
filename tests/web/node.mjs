// What only Node can show: its timers behind our slices, and when its process ends.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { startNode } from './harness/windowless.mjs';

export default async function (test, { site }) {
  await test('a process ends when its run loop is idle, and no sooner', async () => {
    const main = () => {
      rl.finish_when_hidden();
      rl.schedule_idle(() => rl.later(30, () => rl.spawn(() => console.log('the last job'))));
    };
    const child = startNode(site, main, { stdio: ['ignore', 'pipe', 'inherit'] });
    process.on('exit', () => child.kill());
    assert.deepEqual(await Promise.all([text(child.stdout), once(child, 'exit')]), ['the last job\n', [0, null]]);
  });
}
