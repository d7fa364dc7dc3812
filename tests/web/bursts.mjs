// Real keys and clicks that come faster than frames.
import assert from 'node:assert/strict';
import { giveKeyboard, pressByTheClock } from './harness/screen.mjs';

const keysOf = (text) => [...text].map((key) => ({ '\n': 'Return', ' ': 'space' })[key] ?? key);
const ONLY_IN_WEBKIT = Object.fromEntries(['chromium', 'firefox'].map((host) => [host, "it does not use GTK's own input method"]));

/** Runs in the page. With frames held back, all that follows is as if it came within one. */
function letFramesBeHeld() {
  const [request, cancel, held] = [requestAnimationFrame, cancelAnimationFrame, new Map()];
  let [isHolding, newest] = [false, 0];
  window.requestAnimationFrame = (callback) => (isHolding ? (held.set(--newest, callback), newest) : request(callback));
  window.cancelAnimationFrame = (id) => held.delete(id) || cancel(id);
  window.holdFrames = (hold) => {
    isHolding = hold;
    if (!hold) held.forEach((callback, id) => (held.delete(id), request(callback)));
  };
  window.keysUp = 0;
  addEventListener('keyup', () => keysUp++, true);
}

export default async function (test) {
  const check = (name, body, options) => test(name, async (page) => {
    await page.evaluate(() => { window.form = new wasm.Bursts(app, rows); });
    await page.settle();
    await body(page);
  }, { prepare: letFramesBeHeld, ...options });
  const logOf = (page) => page.evaluate(() => form.log());

  async function withinOneFrame(page, act) {
    await page.evaluate(() => holdFrames(true));
    await act();
    await page.evaluate(() => holdFrames(false));
    await page.settle();
  }

  async function typeByTheClock(page, selector, keys, gapMillis) {
    await giveKeyboard(page);
    await page.focus(selector);
    await page.evaluate(() => { keysUp = 0; });
    pressByTheClock(keys, gapMillis);
    await page.until((count) => keysUp >= count, keys.length);
    await page.settle();
  }

  const words = Array.from({ length: 20 }, (_, n) => `w${n}`);
  const lines = keysOf(words.map((word) => `${word}\n`).join(''));

  await check('a box that Enter clears gives each word alone, however fast the keys come', async (page) => {
    await typeByTheClock(page, '#draft', lines, 5);
    await withinOneFrame(page, () => typeByTheClock(page, '#draft', lines, 0));
    assert.deepEqual([await logOf(page), await page.value('#draft')], [[...words, ...words], '']);
  });

  await test('and so does the todo list', async (page) => {
    await typeByTheClock(page, '#new-todo', lines, 5);
    assert.deepEqual((await page.texts('#todo li span')).slice(3), words);
  }, { page: 'index.html', prepare: letFramesBeHeld });

  await check('quick clicks on a button that disables or removes itself count once', async (page) => {
    await withinOneFrame(page, async () => {
      for (let clicks = 0; clicks < 5; clicks++) await page.click('#pay');
      for (let clicks = 0; clicks < 2; clicks++) await page.click('#dismiss');
    });
    assert.deepEqual(await logOf(page), ['pay', 'dismiss']);
  });

  await check('a submit button that disables itself still submits, once', async (page) => {
    await withinOneFrame(page, async () => {
      for (let clicks = 0; clicks < 2; clicks++) await page.click('#submit');
    });
    assert.deepEqual(await logOf(page), ['submit']);
  });

  await check('quick clicks on a checkbox each change it', async (page) => {
    await withinOneFrame(page, async () => {
      for (let clicks = 0; clicks < 3; clicks++) await page.click('#tick');
    });
    assert.deepEqual([await logOf(page), await page.read('#tick', 'checked')], [['tick', 'tick', 'tick'], true]);
  });

  await check('a key goes to the element that the early tick gave the focus', async (page) => {
    await withinOneFrame(page, () => typeByTheClock(page, '#title', keysOf('eab'), 0));
    assert.deepEqual([await logOf(page), await page.value('#editor')], [['title e', 'editor a', 'editor b'], 'ab']);
  });

  await check('a held key runs no tick early', async (page) => {
    await page.focus('#draft');
    const before = await page.evaluate(() => form.renders());
    await withinOneFrame(page, async () => {
      for (const autoRepeat of [false, true, true, true]) {
        await page.devtools.send('Input.dispatchKeyEvent', { type: 'keyDown', key: 'a', text: 'a', autoRepeat });
      }
    });
    assert.deepEqual([await page.evaluate(() => form.renders()) - before, await page.value('#draft')], [1, 'aaaa']);
  }, { notIn: { firefox: 'its driver cannot hold a key', webkit: 'its driver cannot hold a key' } });

  await check("a script's events share one tick, and a script's update waits for its frame", async (page) => {
    const before = await page.evaluate(() => form.renders());
    await page.focus('#first');
    await withinOneFrame(page, async () => {
      await page.evaluate(() => [1, 2, 3].forEach(() => pay.click()));
      await page.press('a', 'b');
      assert.equal(await page.evaluate(() => form.renders()), before);
    });
    assert.deepEqual([await logOf(page), await page.evaluate(() => form.renders())], [['pay', 'pay', 'pay'], before + 1]);
  });

  await check('an input that stores its value a turn late loses no key to an early tick', async (page) => {
    const text = 'the quick brown fox jumps over the lazy dog';
    await withinOneFrame(page, () => typeByTheClock(page, '#late', keysOf(text), 0));
    assert.equal(await page.value('#late'), text);
  });

  await check('a character is composed in an input that stores its value a turn late', async (page) => {
    await typeByTheClock(page, '#late', ['ctrl+shift+u', ...keysOf('65e5 ')], 60);
    await page.until(() => late.value.includes('日'));
    await page.settle();
    assert.equal(await page.value('#late'), '日');
  }, { notIn: ONLY_IN_WEBKIT });

  await check('the caret stays when a handler changes what is typed in the middle', async (page) => {
    await page.click('#upper');
    for (const key of ['a', 'd', 'ArrowLeft', 'b', 'c']) {
      await page.press(key);
      await page.settle();
    }
    assert.deepEqual([await page.value('#upper'), await page.read('#upper', 'selectionStart')], ['ABCD', 3]);
  });

  for (const mode of ['open', 'closed']) {
    await test(`a keyed move keeps the focus inside a shadow root that is ${mode}`, async (page) => {
      await giveKeyboard(page);
      const focused = await page.evaluate(async (mode) => {
        const shadow = rows.attachShadow({ mode });
        const container = shadow.appendChild(document.createElement('div'));
        const form = new wasm.Bursts(new wasm.App(rl, container), container);
        await passFrames(2);
        const focused = [];
        for (const id of ['first', 'second', 'third']) {
          shadow.getElementById(id).focus();
          form.reverse();
          await passFrames(2);
          focused.push(shadow.activeElement?.id);
        }
        return focused;
      }, mode);
      assert.deepEqual(focused, ['first', 'second', 'third']);
    }, { prepare: () => { delete Element.prototype.moveBefore; } });
  }

  await test('there is a listener for touches only once they have a handler', async (page) => {
    assert.deepEqual(await page.takeLog(), []);
    await page.evaluate(() => app.on(inner, 'touchmove', () => {}));
    assert.deepEqual([...new Set(await page.takeLog())], ['touchmove']);
  }, {
    prepare: () => {
      const add = EventTarget.prototype.addEventListener;
      EventTarget.prototype.addEventListener = function (type, ...rest) {
        if (['touchstart', 'touchmove', 'wheel'].includes(type)) log.push(type);
        return add.call(this, type, ...rest);
      };
    },
  });
}
