// A panic or an exception from each kind of entry takes nothing else with it.
import assert from 'node:assert/strict';

const CALLBACKS = ['update', 'link', 'bound'];
const ENTRIES = ['autorun', 'timer', 'frame', 'idle', 'measure', 'draw', 'render', 'future', 'task', 'model', 'read', 'observer', 'click', 'listener', 'spawn_local', ...CALLBACKS];

const PASSES = ['job', 'measure', 'mutate', 'after_draw', 'can_draw', 'will_draw', 'draw', 'did_draw', 'before_update', 'render', 'after_update'];

// What each failure's message has in it.
const WAYS_TO_FAIL = {
  panics: (entry) => `bad ${entry}`,
  throws: () => 'InvalidStateError',
  "overflows wasm's stack": () => 'stack overflow|call stack size|too much recursion',
  "overflows the browser's stack": () => 'stack overflow|call stack size|too much recursion',
};

// Runs in the page.
async function wire([how, hasHandler]) {
  Object.assign(window, { faulty: null, reached: [], heard: [], unfinished: 0 });
  window.mayThrow = (entry) => {
    reached.push(entry);
    if (entry === faulty && how === 'throws') Object.assign(document.createElement('input'), { type: 'file' }).value = 'x';
    return entry === faulty ? how : undefined;
  };
  window.faults = new wasm.Faults(outer, outer.appendChild(document.createElement('div')), hasHandler ? (text) => heard.push(text) : undefined);
  faults.listen(inner);
  const direct = {
    click: () => inner.click(),
    listener: () => inner.dispatchEvent(new Event('ping')),
    read: () => faults.read_soon(),
    spawn_local: () => { unfinished++; faults.update_from_spawn_local(() => unfinished--); },
    ...Object.fromEntries(['update', 'link', 'bound', 'run'].map((entry) => [entry, faults.callback(entry)])),
  };
  window.start = (entry) => (direct[entry] ?? (() => faults.start(entry)))();
  window.settle = async () => { do await passFrames(1); while (unfinished || !faults.is_sound()); };
  await settle();
}

export default async function (test) {
  for (const [how, text] of Object.entries(WAYS_TO_FAIL)) {
    for (const hasHandler of [true, false]) {
      await test(`when any entry ${how}, with ${hasHandler ? 'a' : 'no'} handler, all else goes on`, async (page) => {
        await page.evaluate(wire, [how, hasHandler]);
        for (const entry of ENTRIES) {
          const [saved, heard, reached] = await page.evaluate(async ([entry, all]) => {
            let saved = false;
            faults.save_soon(() => { saved = true; });
            faulty = entry;
            start(entry);
            await settle();
            [faulty, reached] = [null, []];
            all.forEach(start);
            await settle();
            return [saved, heard.splice(0), reached];
          }, [entry, ENTRIES]);
          assert.deepEqual([saved, reached.toSorted()], [true, ENTRIES.toSorted()], `after ${entry}`);
          const told = hasHandler ? heard : await page.takeErrors();
          assert.ok(told.length === 1 && told[0].match(text(entry)), `${entry}: ${told}`);
          if (hasHandler && entry === 'timer') assert.match(told[0], /job "faulty" on actions, scheduled at .*faults\.rs/);
        }
      });
    }

    await test(`a pass goes on after a row that ${how}, and that row is called in the next frame`, async (page) => {
      await page.evaluate(wire, [how, true]);
      await page.evaluate(() => { window.passes = new wasm.Passes(faults, rows); return settle(); });
      const frame = (entry) => page.evaluate(async (entry) => {
        [faulty, reached] = [entry, []];
        passes.start();
        await settle();
        return [[...new Set(reached)].length, reached.filter((name) => !name.startsWith('can_draw')).toSorted(), heard.splice(0).length];
      }, entry);
      const [count, all] = await frame(null);
      assert.deepEqual([count, all.length], [5 * PASSES.length, 5 * (PASSES.length - 1)]);
      for (const entry of PASSES.flatMap((pass) => [0, 2, 4].map((row) => `${pass} ${row}`))) {
        // A gate that fails is closed.
        const isSkipped = (name) => entry.startsWith('can_draw') && /^(will_|did_)?draw/.test(name) && name.endsWith(entry.at(-1));
        assert.deepEqual((await frame(entry)).slice(1), [all.filter((name) => !isSkipped(name)), 1], entry);
        assert.deepEqual(await frame(null), [count, all, 0], `after ${entry}`);
      }
    });

    // An overflow takes milliseconds.
    const times = how.startsWith('overflows') ? 20 : 10_000;
    await test(`a page that ${how} ${times} times in each kind of callback still works`, async (page) => {
      await page.evaluate(wire, [how, true]);
      for (const entry of ['click', 'spawn_local', ...CALLBACKS]) {
        const counts = await page.evaluate(async ([entry, times]) => {
          faulty = entry;
          while (times--) start(entry);
          await settle();
          [faulty, reached] = [null, []];
          [entry, 'timer', 'frame'].forEach(start);
          await settle();
          return [heard.splice(0).length, reached.filter((name) => name !== 'render').length];
        }, [entry, times]);
        assert.deepEqual(counts, [times, 3], entry);
      }
    });
  }

  await test("a callback's failure is heard apart from that of the job that fired it", async (page) => {
    await page.evaluate(wire, ['panics', true]);
    for (const entry of CALLBACKS) {
      const heard = await page.evaluate(async (entry) => {
        go.onclick = () => start(entry);
        faults.in_a_job(() => { faulty = entry; go.click(); go.click(); faulty = 'job'; });
        await settle();
        return heard.splice(0);
      }, entry);
      assert.deepEqual(heard.map((text) => text.match(/faults\.rs.*bad (\w+)$/)?.[1]), [entry, entry, 'job']);
    }
  });

  await test('run throws to JavaScript, and can do so a thousand times', async (page) => {
    await page.evaluate(wire, ['panics', true]);
    const outcome = await page.evaluate(async () => {
      const thrown = new Set();
      faulty = 'run';
      for (let n = 0; n < 1000; n++) try { start('run'); } catch (error) { thrown.add(error.message); }
      reached = [];
      start('timer');
      await settle();
      return [[...thrown], heard, reached];
    });
    assert.deepEqual(outcome, [['bad run'], [], ['timer']]);
  });

  await test('spawn_blocking says that a browser has no pool', async (page) => {
    await page.evaluate(wire, ['panics', true]);
    assert.match(await page.evaluate(() => { faults.block(); return settle().then(() => heard[0]); }), /a browser has none/);
  });

  await test('an EmbeddedLoop runs in a browser, and its finish does not block', async (page) => {
    assert.deepEqual(await page.evaluate(() => [...wasm.embedded()]), [2, 1]);
  });
}
