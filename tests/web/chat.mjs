// The chat page, and the Leptos example, with real clicks and keys.
import assert from 'node:assert/strict';
import { assertLayouts, countLayouts } from './harness/layouts.mjs';

export default async function (test) {
  const check = (name, body) => test(name, body, { page: 'chat.html' });
  const renders = async (page) => parseInt((await page.text('#renders')).split(' ')[1]);

  await check('a burst of 100 messages costs one render and one layout, and is scrolled to', async (page) => {
    await page.settle();
    const before = await renders(page);
    assertLayouts(await countLayouts(page, () => page.evaluate(() => { burst.click(); return passFrames(3); })), 1, 1);
    assert.equal(await renders(page) - before, 1);
    const list = await page.evaluate(() => [messages.children.length, messages.scrollHeight - messages.scrollTop - messages.clientHeight]);
    assert.deepEqual(list, [100, 0]);
  });

  await check('a message is answered, with a typing indicator in between', async (page) => {
    await page.fill('#draft', 'hello');
    await page.press('Enter');
    await page.until(() => document.body.innerText.includes('echo is typing'));
    await page.click('#rust');
    await page.until(() => document.body.innerText.includes('1 unread'));
  });

  await check('leaving the room or the page loses no draft', async (page) => {
    await page.fill('#draft', 'first');
    await page.click('#leave');
    await page.click('#general');
    await page.settle();
    assert.equal(await page.value('#draft'), 'first');
    await page.fill('#draft', 'second');
    await page.goto('chat.html');
    assert.equal(await page.value('#draft'), 'second');
  });

  await check('a tab that is only hidden saves too', async (page) => {
    const saved = await page.evaluate(() => ['visible', 'hidden'].map((state) => {
      draft.value = state;
      draft.dispatchEvent(new Event('input', { bubbles: true }));
      Object.defineProperty(document, 'visibilityState', { value: state, configurable: true });
      document.dispatchEvent(new Event('visibilitychange'));
      return localStorage['draft in general'] ?? null;
    }));
    assert.deepEqual(saved, [null, 'hidden']);
  });

  await test('inside Leptos, a model drives a signal, and unmounting keeps its save', async (page) => {
    await page.fill('#query', 'ber');
    await page.until(() => [...document.querySelectorAll('li')].map((row) => row.textContent).join() === 'blackberry,blueberry');
    await page.click('#toggle');
    await page.until(() => localStorage.query === 'ber' && !document.querySelector('#query'));
  }, { page: 'leptos.html' });
}
