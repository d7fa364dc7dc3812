// One suite of events, on the browser's DOM and on a `MemoryDom`.
import assert from 'node:assert/strict';

export default async function (test) {
  const settled = (page) => page.evaluate(() => passFrames(3));
  const check = (name, body) => test(name, 'checks.html', async (page) => {
    await page.evaluate(() => { window.doms = new wasm.Doms(app, rows); });
    await settled(page);
    await body(page);
  });
  const heardOnBoth = async (page) => {
    await settled(page);
    const [browser, memory] = await page.evaluate(() => doms.logs());
    assert.equal(memory, browser);
    return browser;
  };

  await check("each of the browser's own events reaches the same listeners on both DOMs", async (page) => {
    const types = ['click', 'input', 'change', 'keydown', 'focus', 'blur', 'focusin', 'focusout', 'mouseenter', 'toggle', 'invalid', 'volumechange'];
    await page.evaluate((types) => {
      for (const type of types) root.addEventListener(type, (event) => doms.mirror(app, event.target.id, type), true);
      kept.checkValidity();
      details.open = true;
      video.volume = 0.5;
    }, types);
    await page.click('#kept');
    await page.keyboard.type('a');
    await page.click('#link');
    const heard = await heardOnBoth(page);
    for (const type of types) assert.ok(heard.includes(`${type} `), type);
    assert.match(heard, /focus kept, focusin kept, focusin form, click kept, click form/);
    assert.deepEqual([heard.endsWith('click link'), page.url().includes('#')], [true, false]);
  });

  await check('focus moves alike on both DOMs, and a removal tells no listener', async (page) => {
    await page.evaluate(() => doms.focus(0));
    assert.equal(await heardOnBoth(page), 'focus kept, focusin kept, focusin form');
    await page.evaluate(() => doms.focus(1));
    assert.match(await heardOnBoth(page), /^blur kept, focusout kept, focusout form, focus removed/);
    await page.evaluate(() => doms.hide_parts(true));
    assert.equal(await heardOnBoth(page), '');
  });

  await check('an input keeps its text and focus as a keyed option before it goes and comes', async (page) => {
    await page.click('#kept');
    for (const hidden of [true, false]) {
      await page.keyboard.type('a');
      await page.evaluate((hidden) => doms.hide_parts(hidden), hidden);
      await settled(page);
    }
    await page.keyboard.type('b');
    assert.equal(await page.inputValue('#kept'), 'aab');
  });

  await check('controls follow their views', async (page) => {
    await page.click('#digits');
    for (const keys of ['11', 'ab']) {
      await page.keyboard.type(keys);
      await settled(page);
    }
    await page.click('#stuck');
    await settled(page);
    assert.deepEqual([await page.inputValue('#digits'), await page.isChecked('#stuck')], ['11', false]);
  });
}
