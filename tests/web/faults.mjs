// A panic or an exception from each kind of entry takes nothing else with it.
import assert from 'node:assert/strict';

const ENTRIES = ['autorun', 'timer', 'frame', 'idle', 'measure', 'draw', 'render', 'future', 'task', 'model', 'read', 'observer', 'click', 'listener', 'bound'];

// What each failure's message has in it.
const WAYS_TO_FAIL = {
  panics: (entry) => `bad ${entry}`,
  throws: () => 'InvalidStateError',
  "overflows wasm's stack": () => 'stack overflow|call stack size|too much recursion',
  "overflows the browser's stack": () => 'stack overflow|call stack size|too much recursion',
};

// Runs in the page.
async function wire([how, hasHandler]) {
  Object.assign(window, { faulty: null, reached: [], heard: [] });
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
    bound: () => { try { faults.bound(); } catch (error) { heard.push(error.message); } },
  };
  window.start = (entry) => (direct[entry] ?? (() => faults.start(entry)))();
  window.settle = async () => { do await passFrames(1); while (!faults.is_sound()); };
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
          const told = hasHandler || entry === 'bound' ? heard : await page.takeErrors();
          assert.ok(told.length === 1 && told[0].match(text(entry)), `${entry}: ${told}`);
          if (hasHandler && entry === 'timer') assert.match(told[0], /job "faulty" on actions, scheduled at .*faults\.rs/);
        }
      });
    }

    await test(`a page that ${how} 10,000 times still works`, async (page) => {
      await page.evaluate(wire, [how, true]);
      const counts = await page.evaluate(async () => {
        faulty = 'click';
        for (let n = 0; n < 10_000; n++) start('click');
        [faulty, reached] = [null, []];
        ['click', 'timer', 'frame'].forEach(start);
        await settle();
        return [heard.length, reached.length];
      });
      assert.deepEqual(counts, [10_000, 3]);
    });
  }

  await test('spawn_blocking says that a browser has no pool', async (page) => {
    await page.evaluate(wire, ['panics', true]);
    assert.match(await page.evaluate(() => { faults.block(); return settle().then(() => heard[0]); }), /a browser has none/);
  });

  await test('an EmbeddedLoop runs in a browser, and its finish does not block', async (page) => {
    assert.deepEqual(await page.evaluate(() => [...wasm.embedded()]), [2, 1]);
  });
}
