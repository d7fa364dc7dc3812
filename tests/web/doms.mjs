// One suite of events, on the browser's DOM and on a `MemoryDom`.
import assert from 'node:assert/strict';

export default async function (test) {
  const check = (name, body) => test(name, async (page) => {
    await page.evaluate(() => { window.doms = new wasm.Doms(app, rows); });
    await page.settle();
    await body(page);
  });
  const heardOnBoth = async (page) => {
    await page.settle();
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
    await page.type('a');
    await page.click('#link');
    const heard = await heardOnBoth(page);
    for (const type of types) assert.ok(heard.includes(`${type} `), type);
    assert.match(heard, /focus kept, focusin kept, focusin form, click kept, click form/);
    assert.deepEqual([heard.endsWith('click link'), await page.evaluate(() => location.hash)], [true, '']);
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
      await page.type('a');
      await page.evaluate((hidden) => doms.hide_parts(hidden), hidden);
      await page.settle();
    }
    await page.type('b');
    assert.equal(await page.value('#kept'), 'aab');
  });

  await check('controls follow their views', async (page) => {
    await page.click('#digits');
    for (const keys of ['11', 'ab']) {
      await page.type(keys);
      await page.settle();
    }
    await page.click('#stuck');
    await page.settle();
    assert.deepEqual([await page.value('#digits'), await page.read('#stuck', 'checked')], ['11', false]);
  });
}
