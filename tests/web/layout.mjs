// Counts layouts, and times frames beside fastdom's. `docs/performance.md` has the method.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { inTurn, median } from './harness/figures.mjs';
import { assertLayouts, countLayouts } from './harness/layouts.mjs';

const ROUNDS = Number(process.env.LAYOUT_ROUNDS ?? 7);
// Each mode, and the peer that makes the same DOM calls. The last shows the noise between two runs of one.
const PEERS = { 'measure-mutate': 'fastdom', 'draw-cycle': 'fastdom', tick: 'fastdom as the tick', 'fastdom again': 'fastdom' };

const TIMED = Object.fromEntries(['measure-mutate', 'draw-cycle', 'tick'].map((mode) => [`${mode}, on_slow`, mode]));

// Runs in the page. `resize` gives the time of a frame in which every row is resized.
function wire(count) {
  app.make_rows(rows, count);
  const next = (width) => 40 + (width + 7) % 260;
  const withFastdom = (measure, mutate) => (done) => {
    let started;
    requestAnimationFrame(() => { started = performance.now(); });
    for (const row of rows.children) {
      fastdom.measure(() => {
        const width = measure(row);
        fastdom.mutate(() => mutate(row, next(width)));
      });
    }
    requestAnimationFrame(() => { rows.offsetWidth; done(performance.now() - started); });
  };
  const plain = withFastdom((row) => row.offsetWidth, (row, width) => { row.style.width = `${width}px`; });
  const peers = {
    fastdom: plain,
    'fastdom again': plain,
    'fastdom as the tick': withFastdom((row) => row.getBoundingClientRect().width, (row, width) => { row.style = `width: ${width}px`; }),
  };
  window.resize = async (contender) => {
    const [mode, isTimed] = contender.split(', ');
    rl.on_slow(16, isTimed && (() => {}));
    const widths = () => [...rows.children].map((row) => parseInt(row.style.width));
    const expected = widths().map(next);
    await passFrames(1);
    const took = await new Promise((done) => native.setTimeout(peers[mode] ?? (() => app.resize(0, mode, done)), 0, done));
    await passFrames(2);
    return { took, resized: widths().filter((width, row) => width === expected[row]).length };
  };
  return passFrames(4);
}

export default async function (test) {
  await test('two trees, a Ui and app code cost one layout between them', async (page) => {
    await page.evaluate(() => {
      for (let n = 0; n < 4; n++) app.make_rows(rows.appendChild(document.createElement('section')), 500);
      return passFrames(4);
    });
    const widths = () => page.evaluate(() => [...rows.querySelectorAll('div')].map((row) => parseInt(row.style.width)));
    for (const modes of [['tick', 'draw-cycle', 'measure-mutate', 'draw-cycle'], ['measure-mutate', 'draw-cycle', 'draw-cycle', 'tick']]) {
      const old = await widths();
      const resize = (modes) => { modes.forEach((mode, n) => app.resize(n, mode, () => {})); return passFrames(3); };
      assertLayouts(await countLayouts(page, () => page.evaluate(resize, modes)), 1, 1);
      assert.equal(old.length, 2000);
      assert.deepEqual(await widths(), old.map((width) => 40 + (width + 7) % 260));
    }
  });

  for (const [count, peers] of [[500, { interleaved: 'fastdom', ...PEERS }], [5000, { ...PEERS, ...TIMED }]]) {
    await test(`layouts of ${count} rows`, async (page) => {
      await page.addScript(readFileSync(new URL('node_modules/fastdom/fastdom.js', import.meta.url), 'utf8'));
      await page.evaluate(wire, count);
      const times = new Map(Object.entries(peers).flat().map((mode) => [mode, []]));
      for (let round = 0; round < ROUNDS; round++) {
        for (const mode of inTurn([...times.keys()], round)) {
          const layouts = await countLayouts(page, async () => {
            const { took, resized } = await page.evaluate((mode) => resize(mode), mode);
            assert.equal(resized, count, `${mode} resized every row`);
            times.get(mode).push(took);
          });
          assertLayouts(layouts, ...(mode === 'interleaved' ? [count - 1, count + 2] : [1, 2]));
        }
      }
      for (const [mode, peer] of Object.entries(peers)) {
        const [ours, theirs] = [mode, peer].map((contender) => median(times.get(contender)));
        // Within each round, since the machine's speed drifts between them.
        const ratio = median(times.get(mode).map((took, round) => took / times.get(peer)[round]));
        console.log(`        ${mode.padEnd(24)}${ours.toFixed(1).padStart(7)} ms  ${ratio.toFixed(2)}x ${peer} (${theirs.toFixed(1)} ms)`);
      }
    });
  }
}
