// Counts layouts with the DevTools `LayoutCount` metric, and times frames beside fastdom's.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const ROUNDS = 21;

const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1];

export async function layoutCounter(page) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send('Performance.enable');
  return async () => (await devtools.send('Performance.getMetrics')).metrics.find(({ name }) => name === 'LayoutCount').value;
}

// Runs in the page. A click on `go` resizes the rows in `window.mode`.
function wire(count) {
  app.make_rows(rows, count);
  const withFastdom = (done) => {
    let started;
    requestAnimationFrame(() => { started = performance.now(); });
    for (const row of rows.children) {
      fastdom.measure(() => {
        const width = row.offsetWidth;
        fastdom.mutate(() => { row.style.width = `${40 + (width + 7) % 260}px`; });
      });
    }
    requestAnimationFrame(() => { rows.offsetWidth; done(performance.now() - started); });
  };
  app.on(go, 'click', () => {
    window.took = new Promise((done) => (mode === 'fastdom' ? withFastdom(done) : app.resize(0, mode, done)));
  });
  return passFrames(4);
}

export default async function (test) {
  await test('two trees, a Ui and app code cost one layout between them', 'checks.html', async (page) => {
    await page.evaluate(() => {
      for (let n = 0; n < 4; n++) app.make_rows(rows.appendChild(document.createElement('section')), 500);
      return passFrames(4);
    });
    const layouts = await layoutCounter(page);
    const widths = () => page.evaluate(() => [...rows.querySelectorAll('div')].map((row) => parseInt(row.style.width)));
    for (const modes of [['tick', 'draw-cycle', 'measure-mutate', 'draw-cycle'], ['measure-mutate', 'draw-cycle', 'draw-cycle', 'tick']]) {
      const [before, old] = [await layouts(), await widths()];
      await page.evaluate((modes) => { modes.forEach((mode, n) => app.resize(n, mode, () => {})); return passFrames(3); }, modes);
      assert.deepEqual([await layouts() - before, old.length], [1, 2000]);
      assert.deepEqual(await widths(), old.map((width) => 40 + (width + 7) % 260));
    }
  });

  for (const [count, modes] of [[500, ['interleaved', 'measure-mutate', 'draw-cycle', 'tick', 'fastdom']], [5000, ['measure-mutate', 'draw-cycle', 'tick', 'fastdom']]]) {
    await test(`layouts of ${count} rows`, 'checks.html', async (page) => {
      await page.addScriptTag({ path: createRequire(import.meta.url).resolve('fastdom') });
      await page.evaluate(wire, count);
      const layouts = await layoutCounter(page);
      const widths = () => page.evaluate(() => [...rows.children].map((row) => parseInt(row.style.width)));

      const results = new Map(modes.map((mode) => [mode, { times: [], layouts: [] }]));
      for (let round = 0; round < ROUNDS; round++) {
        for (const [mode, result] of results) {
          await page.evaluate((mode) => { window.mode = mode; }, mode);
          const [before, old] = [await layouts(), await widths()];
          await page.click('#go');
          result.times.push(await page.evaluate(() => passFrames(3).then(() => took)));
          result.layouts.push(await layouts() - before);
          assert.equal(old.length, count);
          assert.deepEqual(await widths(), old.map((width) => 40 + (width + 7) % 260), `${mode} resized every row`);
        }
      }
      for (const [mode, { times, layouts }] of results) {
        const [fewest, most] = [Math.min(...layouts), Math.max(...layouts)];
        const ratio = median(times) / median(results.get('fastdom').times);
        console.log(`        ${count} rows, ${mode.padEnd(14)} ${String(most).padStart(3)} layouts  ${median(times).toFixed(1).padStart(6)} ms  ${ratio.toFixed(2)}x fastdom`);
        if (mode === 'interleaved') assert.ok(fewest >= count - 1 && most <= count + 2, `${mode}: ${layouts}`);
        else assert.ok(fewest >= 1 && most <= 2, `${mode}: ${layouts}`);
      }
    });
  }
}
