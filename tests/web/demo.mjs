// The demo page, with real clicks and keys.
import assert from 'node:assert/strict';

export default async function (test) {
  const check = (name, body, prepare) => test(name, body, { page: 'index.html', prepare });
  const titles = (page) => page.texts('#todo li span');

  await check('the slider and the text box follow each other', async (page) => {
    await page.focus('#slider');
    await page.press('ArrowRight');
    await page.settle();
    assert.equal(await page.value('#text-box'), '31');
    await page.fill('#text-box', '250');
    await page.settle();
    assert.deepEqual([await page.value('#slider'), await page.text('#bubble')], ['100', '100%']);
    assert.match(await page.text('#trace'), /sync "bind percent"/);
  });

  await check('the text box agrees with the slider once it has lost the focus', async (page) => {
    for (const typed of [[...'-5'], [...'7.5'], ['Backspace'], [...'007']]) {
      await page.fill('#text-box', typed);
      await page.focus('#live');
      await page.settle();
      assert.equal(await page.value('#text-box'), await page.value('#slider'));
    }
  });

  await check('a long word does not widen the page on a phone', async (page) => {
    const overflow = await page.evaluate(async () => {
      const phone = Object.assign(document.createElement('iframe'), { src: 'index.html', width: 320 });
      document.body.append(phone);
      while (!phone.contentDocument.querySelector('#new-todo')) await passFrames(1);
      for (const box of phone.contentDocument.querySelectorAll('#live, #new-todo')) {
        box.value = 'w'.repeat(200);
        box.dispatchEvent(new Event('input', { bubbles: true }));
        box.dispatchEvent(new KeyboardEvent('keydown', { key: 'Enter', bubbles: true }));
      }
      await passFrames(3);
      const { scrollWidth, clientWidth } = phone.contentDocument.documentElement;
      return scrollWidth - clientWidth;
    });
    assert.equal(overflow, 0);
  });

  await check('the text box stays live during the long job', async (page) => {
    await page.click('#count');
    await page.fill('#live', 'k');
    assert.deepEqual(await page.evaluate(() => [echo.textContent, progress.value < 1]), ['K', true]);
    await page.until(() => progress.value === 1);
    assert.equal(await page.text('#primes'), '664579 primes');
  });

  await check('each mode shows its time, and then no frame or timer fires while idle', async (page) => {
    for (const mode of ['interleaved', 'measure-mutate', 'draw-cycle', 'tick']) {
      await page.click(`#${mode}`);
      await page.click('#resize');
      await page.settle();
      assert.match(await page.text(`#${mode}-time`), /^[\d.]+ ms$/);
    }
    const idle = await page.evaluate(async () => {
      const before = counts.fired;
      await passFrames(30);
      return [before > 0, counts.fired - before, pending.size];
    });
    assert.deepEqual(idle, [true, 0, 0]);
  });

  await check('resizing the rows the interleaved way is reported as slow', async (page) => {
    await page.evaluate(() => {
      // So that it is slow on the quickest machine too.
      const { get } = Object.getOwnPropertyDescriptor(HTMLElement.prototype, 'offsetWidth');
      Object.defineProperty(rows.firstChild, 'offsetWidth', { get() { workFor(20); return get.call(this); } });
      new MutationObserver(() => log.push(slow.textContent)).observe(slow, { childList: true });
    });
    await page.click('#interleaved');
    await page.click('#resize');
    await page.until(() => log.some((report) => /from a frame\n[^]*ms  actions "interleave the rows" at \S+rows\.rs:\d+/.test(report)));
  });

  await check('three dots share each frame of the chase', async (page) => {
    await page.click('#chase');
    await page.until(() => third.offsetLeft > 100);
    const frames = (await page.text('#trace')).split('loop frame').slice(1, -1);
    assert.ok(frames.length > 0);
    for (const frame of frames) assert.match(frame, /will_draw first[^]*"find second"[^]*render Follower[^]*draw first[^]*"move third"/);
  });

  await check("a todo's text stays text", async (page) => {
    const hostile = '<img src=x onerror="window.hacked = true">';
    await page.click('#new-todo');
    await page.press(...hostile, 'Enter');
    await page.settle();
    assert.equal((await titles(page)).at(-1), hostile);
    assert.deepEqual([await page.texts('img'), await page.evaluate(() => window.hacked)], [[], undefined]);
    assert.equal(await page.value('#new-todo'), '');
  });

  await check('value and checked are live', async (page) => {
    // Typed and entered within one frame, so that the view's value never changes.
    await page.evaluate(() => {
      const input = document.querySelector('#new-todo');
      input.value = 'quick';
      input.dispatchEvent(new Event('input', { bubbles: true }));
      input.dispatchEvent(new KeyboardEvent('keydown', { key: 'Enter', bubbles: true }));
    });
    await page.settle();
    await page.evaluate(() => { document.querySelector('#todo li:last-child').id = 'quick'; });
    assert.equal(await page.text('#quick span'), 'quick');
    await page.click('#quick [type=checkbox]');
    await page.settle();
    await page.focus('#quick .note');
    await page.press('Enter');
    await page.settle();
    assert.deepEqual([await page.value('#new-todo'), await page.read('#quick [type=checkbox]', 'checked')], ['', false]);
  });

  const keepsFocus = async (page) => {
    await page.click('#todo .note');
    await page.type('ac');
    await page.press('ArrowLeft');
    await page.press('Enter');
    await page.settle();
    assert.deepEqual(await titles(page), ['Write the DOM', 'Paint once', 'Read the layout']);
    await page.evaluate(() => document.querySelector('#todo li button').click());
    await page.settle();
    await page.type('b');
    assert.deepEqual([await titles(page), await page.value('#todo li:last-child .note')], [['Paint once', 'Read the layout'], 'abc']);
  };
  await check('an input keeps its focus and caret while its keyed list changes', keepsFocus);
  await check('and also in a browser with no moveBefore', keepsFocus, () => { delete Element.prototype.moveBefore; });

  await test('the minimal program runs', async (page) => {
    const lines = await page.evaluate(() => new Promise((done) => {
      console.log = (line) => log.push(line) === 3 && done(log);
      import('./minimal.js').then((module) => module.default());
    }));
    assert.deepEqual(lines.sort(), ['frame', 'job', 'timer']);
  });
}
