// The host in a window: paints, input and frames.
import assert from 'node:assert/strict';

export default async function (test) {
  await test('an autorun is done in a microtask, before the next paint', async (page) => {
    await page.evaluate(() => {
      go.onclick = () => {
        native.requestAnimationFrame(() => log.push('paint'));
        rl.schedule('render', () => log.push('job'));
        queueMicrotask(() => log.push('next microtask'));
        log.push('handler');
      };
    });
    await page.click('#go');
    assert.deepEqual(await page.evaluate(() => passFrames(2).then(() => log)), ['handler', 'job', 'next microtask', 'paint']);
  });

  await test('a paused flush lets the page paint, and keeps its order', async (page) => {
    const log = await page.evaluate(() => new Promise((done) => {
      let painted = false;
      const step = (n) => rl.schedule('actions', () => {
        workFor(2);
        log.push(n);
        if (painted || n === 2000) done([painted, ...log]); else step(n + 1);
      });
      native.requestAnimationFrame(() => { painted = true; });
      step(0);
    }));
    assert.deepEqual(log, [true, ...log.slice(1).keys()]);
  });

  const busyWork = {
    'a future that wakes itself': () => rl.spin(() => window.busy),
    'a chain of next': () => (function again() { if (busy) rl.later(0, again); })(),
    'a chain of autoruns and promises': () => (function again() {
      if (busy) rl.schedule('actions', () => Promise.resolve().then(again));
    })(),
  };
  for (const [name, start] of Object.entries(busyWork)) {
    await test(`${name} lets the page paint and take input`, async (page) => {
      await page.evaluate(() => { window.busy = true; go.onclick = () => { busy = false; }; });
      await page.evaluate(start);
      assert.equal(await page.evaluate(() => passFrames(5).then(() => busy && !rl.idle())), true);
      await page.click('#go');
      await page.until(() => rl.idle());
    });
  }

  // Each of the 500 items takes a millisecond, so a pause comes after every ten.
  const pages = { 'a visible page': ['visible', 0, 49, 50], 'a hidden page': ['hidden', 0, 0, 0], 'a page whose timeouts are throttled': ['visible', 300, 1, 1] };
  for (const [name, [state, lateness, fewest, most]] of Object.entries(pages)) {
    await test(`long work on ${name} pauses ${fewest} to ${most} times`, async (page) => {
      const pauses = await page.evaluate(([state, lateness]) => new Promise((done) => {
        Object.defineProperty(document, 'visibilityState', { value: state });
        // A clock of our own, so that a busy machine does not pass for throttling.
        let [now, pauses] = [performance.now(), 0];
        performance.now = () => now;
        const own = setTimeout;
        const pause = (resume) => own(() => { pauses++; now += 1 + lateness; resume(); });
        window.setTimeout = (resume, millis) => (millis === 1 ? pause(resume) : own(resume, millis));
        for (let n = 0; n < 500; n++) rl.schedule_idle(() => { now++; });
        rl.schedule_idle(() => done(pauses));
      }), [state, lateness]);
      assert.ok(pauses >= fewest && pauses <= most, `${pauses} pauses`);
    }, { prepare: () => { window.mozInnerScreenX ??= 0; } });
  }

  await test('a wheel or a drag that is waiting ends a slice', async (page) => {
    const longestRun = await page.evaluate(() => new Promise((done) => {
      let [run, longestRun] = [0, 0];
      for (let n = 0; n < 50; n++) {
        rl.schedule_idle(() => {
          workFor(1);
          if (run++ === 0) queueMicrotask(() => { run = 0; });
          longestRun = Math.max(longestRun, run);
        });
      }
      rl.schedule_idle(() => done(longestRun));
    }));
    assert.equal(longestRun, 1);
  }, {
    prepare: () => Object.defineProperty(navigator, 'scheduling', { value: { isInputPending: (options) => Boolean(options?.includeContinuous) } }),
  });

  await test("loops, jobs and callbacks are on a track of their own in the browser's trace", async (page) => {
    const events = [];
    page.devtools.on('Tracing.dataCollected', ({ value }) => events.push(...value));
    await page.evaluate(() => {
      rl.show_in_profiler();
      app.on(go, 'click', () => rl.schedule('render', () => workFor(5)));
    });
    await page.devtools.send('Tracing.start', { traceConfig: { includedCategories: ['devtools.timeline'] } });
    await page.click('#go');
    await new Promise((done) => { page.devtools.once('Tracing.tracingComplete', done); page.devtools.send('Tracing.end'); });

    const bars = events.filter(({ name, args }) => name === 'TimeStamp' && args.data.track === 'runelope').map(({ args }) => args.data);
    assert.deepEqual(bars.map(({ message }) => message.replace(/:\d+$/, '')), ['on click', 'render job at tests/web/src/host.rs', 'loop join']);
    const [, job, loop] = bars;
    const click = events.find(({ name, args }) => name === 'EventDispatch' && args.data.type === 'click');
    assert.ok(job.end - job.start >= 4900 && loop.start <= job.start && job.end <= loop.end, JSON.stringify(bars));
    // The page's clock is blurred by a few microseconds.
    assert.ok(click.ts - 500 <= loop.start && loop.end <= click.ts + click.dur + 500, JSON.stringify([click, loop]));
  }, { notIn: { firefox: 'it has no such tracks', webkit: 'it has no such tracks' } });

  await test('a timestamp that the browser dates back is no earlier than the request', async (page) => {
    const [start, timestamp] = await page.evaluate(() => new Promise((done) => {
      window.requestAnimationFrame = (callback) => native.requestAnimationFrame((time) => callback(time - 50));
      const start = rl.now();
      rl.frame((timestamp) => done([start, timestamp]));
    }));
    assert.ok(timestamp >= start, `${timestamp} < ${start}`);
  });

  await test('with frames withheld, as in a hidden tab, jobs, timers and teardown go on', async (page) => {
    const log = await page.evaluate(async () => {
      app.component(outer, () => log.push('exit'));
      await passFrames(2);
      window.requestAnimationFrame = () => 1;
      rl.frame(() => log.push('frame'));
      rl.schedule('render', () => log.push('job'));
      app.remove(1);
      return new Promise((done) => rl.later(40, () => done(log)));
    });
    assert.deepEqual(log, ['job', 'exit']);
  });

  await test('dropping the run loop and the dispatcher releases every callback', async (page) => {
    const seen = await page.evaluate(async () => {
      pending.clear();
      rl.later(5, () => log.push('timer'));
      rl.frame(() => log.push('frame'));
      rl.schedule('render', () => log.push('job'));
      const before = [pending.size, counts.listeners];
      app.free();
      rl.free();
      await passFrames(3);
      return [before, [pending.size, counts.listeners], log];
    });
    assert.deepEqual(seen, [[2, 25], [0, 0], []]);
  });
}
