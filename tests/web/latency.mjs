// Times real keys while long work runs, beside React's scheduler and `scheduler.yield()`.
// `docs/performance.md` has the method. Only the counts are asserted.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { inTurn, median, percentile } from './harness/figures.mjs';
import { giveKeyboard, startTyping } from './harness/screen.mjs';

// The gap is no multiple of a frame's time, so that keys fall on every part of a frame.
const [ITEMS, ITEM_MICROS, KEY_GAP_MS] = [200_000, 10, 47];
const ROUNDS = Number(process.env.LATENCY_ROUNDS ?? 1);

// Runs in the page, and gives the names of the ways to do the work.
function wire([items, micros, isAnimated]) {
  let fastest = Infinity;
  for (let attempt = 0; attempt < 20; attempt++) {
    const started = performance.now();
    for (let n = 0; n < 1000; n++) wasm.work_item(5000);
    fastest = Math.min(fastest, performance.now() - started);
  }
  const rounds = Math.round(5000 * micros / fastest);
  const withReact = (done) => {
    let left = items;
    const work = () => {
      while (left) {
        left--;
        wasm.work_item(rounds);
        if (react.unstable_shouldYield()) return work;
      }
      done();
    };
    react.unstable_scheduleCallback(react.unstable_NormalPriority, work);
  };
  const ways = {
    'an idle page': (done) => setTimeout(done, items * micros / 1000),
    unsliced(done) { for (let n = 0; n < items; n++) wasm.work_item(rounds); done(); },
    schedule_idle: (done) => rl.work_in_idle_jobs(items, rounds, done),
    yield_if_needed: (done) => rl.work_in_a_future(items, rounds, done),
    react: withReact,
    // To show the noise between two runs of one contender.
    'react again': withReact,
    async 'scheduler.yield'(done) {
      for (let n = 0, end = performance.now() + 5; n < items; n++) {
        wasm.work_item(rounds);
        if (performance.now() >= end) { await scheduler.yield(); end = performance.now() + 5; }
      }
      done();
    },
  };
  if (!window.scheduler?.yield) delete ways['scheduler.yield'];

  let [lastFrame, longestGap] = [0, 0];
  const animate = () => {
    const now = performance.now();
    [lastFrame, longestGap] = [now, Math.max(longestGap, now - lastFrame)];
    between.style.marginLeft = `${Math.round(now / 10) % 200}px`;
    requestAnimationFrame(animate);
  };
  if (isAnimated) animate();

  window.work = async (way) => {
    await new Promise((begin) => setTimeout(begin));
    const started = performance.now();
    [lastFrame, longestGap] = [started, 0];
    await new Promise(ways[way]);
    const took = performance.now() - started;
    await passFrames(1);
    return { took, longestGap };
  };
  app.on(go, 'keydown', ({ timeStamp }) => {
    const handled = performance.now() - timeStamp;
    inner.textContent = timeStamp;
    requestAnimationFrame(() => log.push([handled, performance.now() - timeStamp]));
  });
  return Object.keys(ways);
}

async function typeDuring(page, way) {
  const stopTyping = startTyping(KEY_GAP_MS);
  let pressed;
  const run = await page.evaluate((way) => work(way), way).finally(async () => { pressed = await stopTyping(); });
  await page.until((pressed) => log.length >= pressed, pressed);
  const keys = await page.takeLog();
  assert.equal(keys.length, pressed, `${way} let every key through once`);
  return { ...run, keys };
}

/** WebKitGTK stamps events by another clock than the page's, so its times count from its quickest key's. */
function skewOf(host, results) {
  const keys = [...results.values()].flat().flatMap(({ keys }) => keys);
  return host === 'webkit' ? Math.min(...keys.map(([handled]) => handled)) : 0;
}

function report(results, isAnimated, skew) {
  const row = (first, ...rest) => console.log(`        ${first.padEnd(18)}${rest.map((cell) => cell.padStart(17)).join('')}`);
  const middle = (way, figure) => median(results.get(way).map((run) => run[figure]));
  row('ms, median / 95th', 'key to handler', 'key to frame', 'longest gap', 'work, over react');
  for (const [way, runs] of results) {
    const spread = (stage) => {
      const times = runs.flatMap(({ keys }) => keys.map((key) => key[stage] - skew));
      return [0.5, 0.95].map((share) => percentile(times, share).toFixed(1)).join(' / ');
    };
    const work = way === 'an idle page' ? '' : `${(middle(way, 'took') / middle('react', 'took')).toFixed(2)}x`;
    row(way, spread(0), spread(1), isAnimated ? middle(way, 'longestGap').toFixed(0) : '', work);
  }
}

export default async function (test, { host }) {
  for (const [scene, isAnimated] of [['on a still page', false], ['beside an animation', true]]) {
    await test(`keys during long work ${scene}`, async (page) => {
      const source = readFileSync(new URL('node_modules/scheduler/cjs/scheduler.production.js', import.meta.url));
      await page.addScript(`(function (exports) { ${source} })(window.react = {});`);
      await giveKeyboard(page);
      await page.focus('#go');
      const ways = await page.evaluate(wire, [ITEMS, ITEM_MICROS, isAnimated]);
      const results = new Map(ways.map((way) => [way, []]));
      for (let round = 0; round < ROUNDS; round++) {
        for (const way of inTurn(ways, round)) results.get(way).push(await typeDuring(page, way));
      }
      report(results, isAnimated, skewOf(host, results));
    });
  }
}
