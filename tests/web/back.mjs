// A page that leaves while work is under way, and comes back from the browser's cache.
import assert from 'node:assert/strict';
import { poll } from './harness/poll.mjs';

// Each runs in the page as that leaves, and calls `done` only after it is back.
const WORKS = {
  'a lone `next`': (done) => rl.later(0, done),
  'idle work': (done) => rl.work_in_idle_jobs(1000, 1, done),
  'a timer behind a `next`': (done) => { rl.later(0, () => {}); rl.later(200, done); },
  'a job from `pagehide`': (done) => addEventListener('pagehide', () => rl.schedule('render', () => rl.later(0, done))),
};

/** Runs in the page. The browsers lose a message only now and then, so this loses it for certain. */
function leaveAndComeBack(work) {
  const post = MessagePort.prototype.postMessage;
  let isAway = true;
  MessagePort.prototype.postMessage = function (...all) { if (!isAway) post.apply(this, all); };
  addEventListener('pageshow', ({ persisted }) => { isAway = false; log.push(persisted ? 'back' : 'loaded'); }, true);
  (0, eval)(work)(() => rl.later(0, () => { localStorage.seen = [...log, 'done']; }));
  native.setTimeout(() => { location.href = 'away.html'; }, 10);
}

export default async function (test) {
  for (const [name, work] of Object.entries(WORKS)) {
    await test(`after the Back button, ${name} goes on`, async (page) => {
      // A page that is left before it has loaded is replaced in the history, and not kept.
      await page.until(() => document.readyState === 'complete');
      await page.click('#go');
      await page.evaluate(leaveAndComeBack, String(work));
      const seen = await poll('the work', () => page.evaluate(() => localStorage.seen).catch(() => false));
      assert.equal(seen, 'back,done');
    }, { isCacheable: true });
  }
}
