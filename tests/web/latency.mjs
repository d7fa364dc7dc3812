// Times a key while long work runs, beside React's scheduler and `scheduler.yield()`.
// `docs/performance.md` has the method. Only the counts are asserted.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

const [ITEMS, ITEM_MICROS, KEY_GAP_MS] = [200_000, 10, 50];
const ROUNDS = Number(process.env.LATENCY_ROUNDS ?? 1);
// React's is there twice, to show the noise between two runs of one contender.
const WAYS = ['unsliced', 'schedule_idle', 'react', 'yield_if_needed', 'scheduler.yield', 'react again'];

const percentile = (times, share) => times.toSorted((a, b) => a - b)[Math.floor(times.length * share)];

// Runs in the page.
function wire([items, micros]) {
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
  window.ways = {
    unsliced(done) { for (let n = 0; n < items; n++) wasm.work_item(rounds); done(); },
    schedule_idle: (done) => app.work_in_idle_jobs(items, rounds, done),
    yield_if_needed: (done) => app.work_in_a_future(items, rounds, done),
    react: withReact,
    'react again': withReact,
    async 'scheduler.yield'(done) {
      for (let n = 0, end = performance.now() + 5; n < items; n++) {
        wasm.work_item(rounds);
        if (performance.now() >= end) { await scheduler.yield(); end = performance.now() + 5; }
      }
      done();
    },
  };
  go.focus();
  app.on(go, 'keydown', ({ timeStamp }) => {
    const handled = performance.now() - timeStamp;
    inner.textContent = timeStamp;
    requestAnimationFrame(() => log.push([handled, performance.now() - timeStamp]));
  });
}

/** Sends keys at a steady pace, as a person does: none waits for the last to be handled. */
async function typeDuring(page, devtools, way) {
  const sent = [];
  const press = () => sent.push(devtools.send('Input.dispatchKeyEvent', { type: 'rawKeyDown', key: 'k' }));
  const typing = setInterval(press, KEY_GAP_MS);
  const took = await page.evaluate((way) => new Promise((done) => setTimeout(() => {
    const started = performance.now();
    ways[way](() => done(performance.now() - started));
  })), way).finally(() => clearInterval(typing));
  await Promise.all(sent);
  const keys = await page.evaluate(() => passFrames(3).then(() => log.splice(0)));
  assert.equal(keys.length, sent.length, `${way} let every key through`);
  return { took, keys };
}

export default async function (test) {
  await test('keys during long work', 'checks.html', async (page) => {
    const source = readFileSync(new URL('node_modules/scheduler/cjs/scheduler.production.js', import.meta.url));
    await page.addScriptTag({ content: `(function (exports) { ${source} })(window.react = {});` });
    await page.evaluate(wire, [ITEMS, ITEM_MICROS]);
    const devtools = await page.context().newCDPSession(page);
    const results = new Map(WAYS.map((way) => [way, []]));
    for (let round = 0; round < ROUNDS; round++) {
      for (const [way, runs] of results) runs.push(await typeDuring(page, devtools, way));
    }
    const whole = (way) => percentile(results.get(way).map(({ took }) => took), 0.5);
    console.log(`        ${'ms, median / 95th'.padEnd(18)}${'key to handler'.padStart(17)}${'key to frame'.padStart(17)}   whole work`);
    for (const [way, runs] of results) {
      const spread = (stage) => [0.5, 0.95].map((share) => percentile(runs.flatMap(({ keys }) => keys.map((key) => key[stage])), share).toFixed(1));
      console.log(`        ${way.padEnd(18)}${[0, 1].map((stage) => spread(stage).join(' / ').padStart(17)).join('')}   ${(whole(way) / whole('unsliced')).toFixed(2)}x`);
    }
  });
}
