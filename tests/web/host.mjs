// The host: microtasks, the one timeout, frames, and letting go.
import assert from 'node:assert/strict';

export default async function (test) {
  const check = (name, body, prepare) => test(name, 'checks.html', body, prepare);

  let cases = [];
  await check('the host suite is there', async (page) => {
    cases = await page.evaluate(() => wasm.host_cases());
    assert.ok(cases.length >= 8);
  });
  const play = (index) => (page) => page.evaluate(async (index) => {
    const running = new wasm.HostCase(index);
    while (!running.ended()) await passFrames(1);
    running.check();
  }, index);
  for (const [index, name] of cases.entries()) await check(`host suite: ${name}`, play(index));
  await check('with no requestAnimationFrame, frames come from the timer',
    play(cases.findIndex((name) => name.includes('frame'))), () => { window.requestAnimationFrame = undefined; });

  await check('an autorun is done in a microtask, before the next paint', async (page) => {
    await page.evaluate(() => {
      go.onclick = () => {
        native.requestAnimationFrame(() => log.push('paint'));
        app.schedule('render', () => log.push('job'));
        queueMicrotask(() => log.push('next microtask'));
        log.push('handler');
      };
    });
    await page.click('#go');
    assert.deepEqual(await page.evaluate(() => passFrames(2).then(() => log)), ['handler', 'job', 'next microtask', 'paint']);
  });

  await check('timers share one timeout, rounded up and clamped', async (page) => {
    const [delays, armed] = await page.evaluate(() => {
      performance.now = () => 1000;
      counts.delays = [];
      for (const millis of [2 ** 32, 60_000.25, 70_000]) app.later(millis, () => {});
      return [counts.delays, pending.size];
    });
    assert.deepEqual([delays, armed], [[2 ** 31 - 1, 60_001], 1]);
  });

  await check('a paused flush lets the page paint, and keeps its order', async (page) => {
    const log = await page.evaluate(() => new Promise((done) => {
      let painted = false;
      const step = (n) => app.schedule('actions', () => {
        for (const end = performance.now() + 2; performance.now() < end;);
        log.push(n);
        if (painted || n === 2000) done([painted, ...log]); else step(n + 1);
      });
      native.requestAnimationFrame(() => { painted = true; });
      step(0);
    }));
    assert.deepEqual(log, [true, ...log.slice(1).keys()]);
  });

  const busyWork = {
    'a future that wakes itself': () => app.spin(() => window.busy),
    'a chain of next': () => (function again() { if (busy) app.later(0, again); })(),
    'a chain of autoruns and promises': () => (function again() {
      if (busy) app.schedule('actions', () => Promise.resolve().then(again));
    })(),
  };
  for (const [name, start] of Object.entries(busyWork)) {
    await check(`${name} lets the page paint and take input`, async (page) => {
      await page.evaluate(() => { window.busy = true; go.onclick = () => { busy = false; }; });
      await page.evaluate(start);
      assert.equal(await page.evaluate(() => passFrames(5).then(() => busy && !app.idle())), true);
      await page.click('#go');
      await page.waitForFunction(() => app.idle());
    });
  }

  await check('a deadline that has passed goes by message, not by a timeout that is clamped', async (page) => {
    const delays = await page.evaluate(() => new Promise((done) => {
      counts.delays = [];
      const link = (left) => app.later(0, () => (left ? link(left - 1) : done(counts.delays)));
      link(500);
    }));
    assert.deepEqual(delays, []);
  });

  await check('a timestamp that the browser dates back is no earlier than the request', async (page) => {
    const [start, timestamp] = await page.evaluate(() => new Promise((done) => {
      window.requestAnimationFrame = (callback) => native.requestAnimationFrame((time) => callback(time - 50));
      const start = app.now();
      app.frame((timestamp) => done([start, timestamp]));
    }));
    assert.ok(timestamp >= start, `${timestamp} < ${start}`);
  });

  await check('with frames withheld, as in a hidden tab, jobs, timers and teardown go on', async (page) => {
    const log = await page.evaluate(async () => {
      app.component(outer, () => log.push('exit'));
      await passFrames(2);
      window.requestAnimationFrame = () => 1;
      app.frame(() => log.push('frame'));
      app.schedule('render', () => log.push('job'));
      app.remove(1);
      return new Promise((done) => app.later(40, () => done(log)));
    });
    assert.deepEqual(log, ['job', 'exit']);
  });

  await check('a future is woken through the host', async (page) => {
    assert.equal(await page.evaluate(() => new Promise((done) => app.spawn(() => done(app.frames())))), 1);
  });

  await check('a returned error goes to the console, and the flush goes on', async (page, errors) => {
    await page.evaluate(() => new Promise((done) => {
      app.schedule('actions', () => { throw new Error('out of cheese'); });
      app.schedule('render', done);
    }));
    assert.match(errors.pop(), /^runelope: job on actions, .* failed: out of cheese$/);
  });

  await check('dropping the run loop and the dispatcher releases every callback', async (page) => {
    const seen = await page.evaluate(async () => {
      pending.clear();
      app.later(5, () => log.push('timer'));
      app.frame(() => log.push('frame'));
      app.schedule('render', () => log.push('job'));
      const before = [pending.size, counts.listeners];
      app.free();
      await passFrames(3);
      return [before, [pending.size, counts.listeners], log];
    });
    assert.deepEqual(seen, [[2, 27], [0, 0], []]);
  });
}
