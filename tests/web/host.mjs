// The host, wherever it runs: in a window, in a worker and in Node.
import assert from 'node:assert/strict';

export default async function (test) {
  let cases = [];
  await test('the host suite is there', async (realm) => {
    cases = await realm.evaluate(() => wasm.host_cases());
    assert.ok(cases.length >= 8);
  });
  const play = (index) => (realm) => realm.evaluate(async (index) => {
    const running = new wasm.HostCase(index);
    while (!running.ended()) await passFrames(1);
    running.check();
  }, index);
  for (const [index, name] of cases.entries()) await test(`host suite: ${name}`, play(index));
  await test('with no requestAnimationFrame, frames come from the timer',
    play(cases.findIndex((name) => name.includes('frame'))), { prepare: () => { globalThis.requestAnimationFrame = undefined; } });

  await test('timers share one timeout, rounded up and clamped', async (realm) => {
    const [delays, armed] = await realm.evaluate(() => {
      performance.now = () => 1000;
      counts.delays = [];
      pending.clear();
      for (const millis of [2 ** 32, 60_000.25, 70_000]) rl.later(millis, () => {});
      return [counts.delays, pending.size];
    });
    assert.deepEqual([delays, armed], [[2 ** 31 - 1, 60_001], 1]);
  });

  await test('a deadline that has passed goes by message, not by a timeout that is clamped', async (realm) => {
    const delays = await realm.evaluate(() => new Promise((done) => {
      counts.delays = [];
      const link = (left) => rl.later(0, () => (left ? link(left - 1) : done(counts.delays)));
      link(500);
    }));
    // A window may pause now and then, for a frame.
    assert.ok(delays.length < 250, `${delays.length} timeouts`);
  });

  await test('a timer that is due waits for no more than a slice or two of idle work', async (realm) => {
    const itemsAhead = await realm.evaluate(() => new Promise((done) => {
      let [late, due] = [0, Infinity];
      for (let n = 0; n < 1000; n++) rl.schedule_idle(() => { late += performance.now() > due; workFor(1); });
      rl.schedule_idle(() => done(late));
      due = performance.now() + 20;
      native.setTimeout(() => done(late), 20);
    }));
    assert.ok(itemsAhead < 100, `${itemsAhead} items ran while it was due`);
  });

  await test('dropping the run loop withdraws the slice that it asked for', async (realm) => {
    const log = await realm.evaluate(async () => {
      rl.schedule_idle(() => log.push('idle'));
      globalThis.app?.free();
      rl.free();
      await passFrames(2);
      return log;
    });
    assert.deepEqual(log, []);
  });

  await test('a future is woken through the host', async (realm) => {
    assert.equal(await realm.evaluate(() => new Promise((done) => rl.spawn(() => done(rl.frames())))), 1);
  });

  await test('a slow loop is reported, with its job, and a profiler does no harm', async (realm) => {
    const report = await realm.evaluate(() => new Promise((done) => {
      rl.show_in_profiler();
      rl.on_slow(20, (report) => report.includes('timer') && done(report));
      rl.later(1, () => workFor(30));
    }));
    assert.match(report, /^a loop held the thread for \d+ ms, from timers\n[^]*\d+ ms  actions timer at tests.web.src.host\.rs:\d+/);
  });

  await test('a returned error goes to the console, and the flush goes on', async (realm) => {
    await realm.evaluate(() => new Promise((done) => {
      rl.schedule('actions', () => { throw new Error('out of cheese'); });
      rl.schedule('render', done);
    }));
    assert.match((await realm.takeErrors()).join(), /^runelope: job on actions, .* failed: out of cheese$/);
  });
}
