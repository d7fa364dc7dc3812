// The demo page, with real clicks and keys.
import assert from 'node:assert/strict';

export default async function (test) {
  const check = (name, body, prepare) => test(name, 'index.html', body, prepare);
  const settled = (page) => page.evaluate(() => passFrames(3));
  const titles = (page) => page.locator('#todo li span').allTextContents();

  await check('the slider and the text box follow each other', async (page) => {
    await page.locator('#slider').press('ArrowRight');
    await settled(page);
    assert.equal(await page.inputValue('#text-box'), '31');
    await page.locator('#text-box').selectText();
    await page.keyboard.type('250');
    await settled(page);
    assert.deepEqual([await page.inputValue('#slider'), await page.textContent('#bubble')], ['100', '100%']);
    assert.match(await page.textContent('#trace'), /sync "bind percent"/);
  });

  await check('the text box stays live during the long job', async (page) => {
    await page.click('#count');
    await page.locator('#live').press('k');
    assert.deepEqual(await page.evaluate(() => [echo.textContent, progress.value < 1]), ['K', true]);
    await page.waitForFunction(() => progress.value === 1, null, { timeout: 100_000 });
    assert.equal(await page.textContent('#primes'), '664579 primes');
  });

  await check('each mode shows its time, and then no frame or timer fires while idle', async (page) => {
    for (const mode of ['interleaved', 'measure-mutate', 'draw-cycle', 'tick']) {
      await page.click(`#${mode}`);
      await page.click('#resize');
      await settled(page);
      assert.match(await page.textContent(`#${mode}-time`), /^[\d.]+ ms$/);
    }
    const idle = await page.evaluate(async () => {
      const before = counts.fired;
      await passFrames(30);
      return [before > 0, counts.fired - before, pending.size];
    });
    assert.deepEqual(idle, [true, 0, 0]);
  });

  await check('three dots share each frame of the chase', async (page) => {
    await page.click('#chase');
    await page.waitForFunction(() => third.offsetLeft > 100);
    const frames = (await page.textContent('#trace')).split('loop frame').slice(1, -1);
    assert.ok(frames.length > 0);
    for (const frame of frames) assert.match(frame, /will_draw first[^]*"find second"[^]*render Follower[^]*draw first[^]*"move third"/);
  });

  await check("a todo's text stays text", async (page) => {
    const hostile = '<img src=x onerror="window.hacked = true">';
    await page.click('#new-todo');
    await page.keyboard.type(`${hostile}\n`);
    await settled(page);
    assert.equal((await titles(page)).at(-1), hostile);
    assert.deepEqual([await page.locator('img').count(), await page.evaluate(() => window.hacked)], [0, undefined]);
    assert.equal(await page.inputValue('#new-todo'), '');
  });

  await check('value and checked are live', async (page) => {
    // Typed and entered within one frame, so that the view's value never changes.
    await page.evaluate(() => {
      const input = document.querySelector('#new-todo');
      input.value = 'quick';
      input.dispatchEvent(new Event('input', { bubbles: true }));
      input.dispatchEvent(new KeyboardEvent('keydown', { key: 'Enter', bubbles: true }));
    });
    const row = page.locator('#todo li', { hasText: 'quick' });
    await row.getByRole('checkbox').click();
    await settled(page);
    await row.locator('.note').press('Enter');
    await settled(page);
    assert.deepEqual([await page.inputValue('#new-todo'), await row.getByRole('checkbox').isChecked()], ['', false]);
  });

  const keepsFocus = async (page) => {
    await page.locator('#todo .note').first().click();
    await page.keyboard.type('ac');
    await page.keyboard.press('ArrowLeft');
    await page.keyboard.press('Enter');
    await settled(page);
    assert.deepEqual(await titles(page), ['Write the DOM', 'Paint once', 'Read the layout']);
    await page.evaluate(() => document.querySelector('#todo li button').click());
    await settled(page);
    await page.keyboard.type('b');
    assert.deepEqual([await titles(page), await page.locator('#todo .note').last().inputValue()], [['Paint once', 'Read the layout'], 'abc']);
  };
  await check('an input keeps its focus and caret while its keyed list changes', keepsFocus);
  await check('and also in a browser with no moveBefore', keepsFocus, () => { delete Element.prototype.moveBefore; });

  await test('the minimal program runs', 'checks.html', async (page) => {
    const lines = await page.evaluate(() => new Promise((done) => {
      console.log = (line) => log.push(line) === 3 && done(log);
      import('./minimal.js').then((module) => module.default());
    }));
    assert.deepEqual(lines.sort(), ['frame', 'job', 'timer']);
  });
}
