// The chat page, and the Leptos example, with real clicks and keys.
import assert from 'node:assert/strict';
import { layoutCounter } from './layout.mjs';

export default async function (test) {
  const check = (name, body) => test(name, 'chat.html', body);
  const settled = (page) => page.evaluate(() => passFrames(3));
  const renders = async (page) => parseInt((await page.textContent('#renders')).split(' ')[1]);

  await check('a burst of 100 messages costs one render and one layout, and is scrolled to', async (page) => {
    await settled(page);
    const layouts = await layoutCounter(page);
    const before = [await renders(page), await layouts()];
    await page.evaluate(() => { burst.click(); return passFrames(3); });
    assert.deepEqual([await layouts() - before[1], await renders(page) - before[0]], [1, 1]);
    const list = await page.evaluate(() => [messages.children.length, messages.scrollHeight - messages.scrollTop - messages.clientHeight]);
    assert.deepEqual(list, [100, 0]);
  });

  await check('a message is answered, with a typing indicator in between', async (page) => {
    await page.fill('#draft', 'hello');
    await page.press('#draft', 'Enter');
    await page.getByText('echo is typing').waitFor();
    await page.click('#rust');
    await page.getByText('1 unread').waitFor();
  });

  await check('leaving the room or the page loses no draft', async (page) => {
    await page.fill('#draft', 'first');
    await page.click('#leave');
    await page.click('#general');
    await settled(page);
    assert.equal(await page.inputValue('#draft'), 'first');
    await page.fill('#draft', 'second');
    await page.reload();
    assert.equal(await page.inputValue('#draft'), 'second');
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

  await test('inside Leptos, a model drives a signal, and unmounting keeps its save', 'leptos.html', async (page) => {
    await page.locator('#query').pressSequentially('ber');
    await page.waitForFunction(() => [...document.querySelectorAll('li')].map((row) => row.textContent).join() === 'blackberry,blueberry');
    await page.click('#toggle');
    await page.waitForFunction(() => localStorage.query === 'ber' && !document.querySelector('#query'));
  });
}
