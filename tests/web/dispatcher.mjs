// The event dispatcher, and finding components by their elements.
import assert from 'node:assert/strict';

export default async function (test) {
  await test('a click bubbles through the handlers in one loop', async (page) => {
    await page.evaluate(() => {
      for (const element of [root, outer, inner]) {
        app.on(element, 'click', () => {
          log.push(element.id);
          rl.schedule('render', () => log.push('job'));
        });
      }
    });
    for (const clicks of [1, 2]) {
      await page.click('#inner');
      assert.deepEqual(await page.takeLog(), ['inner', 'outer', 'root', 'job', 'job', 'job']);
      assert.equal(await page.evaluate(() => rl.loops()), clicks);
    }
  });

  await test('stopPropagation ends the bubbling after that element', async (page) => {
    await page.evaluate(() => {
      app.on(inner, 'click', (event) => event.stopPropagation());
      for (const element of [outer, inner]) app.on(element, 'click', () => log.push(element.id));
    });
    await page.click('#inner');
    assert.deepEqual(await page.takeLog(), ['inner']);
  });

  for (const method of ['stopPropagation', 'stopImmediatePropagation']) {
    await test(`${method} is heeded though a listener on the root had stopped the event`, async (page) => {
      await page.evaluate((method) => {
        root.addEventListener('pointerup', (event) => event.stopPropagation());
        app.on(between, 'pointerup', (event) => event[method]());
        for (const element of [outer, between, inner]) app.on(element, 'pointerup', () => log.push(element.id));
        root.addEventListener('pointerup', (event) => log.push(Object.hasOwn(event, method) ? 'altered' : 'root'));
      }, method);
      await page.click('#inner');
      assert.deepEqual(await page.takeLog(), ['inner', 'between', ...(method === 'stopPropagation' ? ['root'] : [])]);
    });
  }

  await test('mouseenter and mouseleave reach only their own element', async (page) => {
    await page.hover('#go');
    await page.evaluate(() => {
      for (const element of [outer, inner]) {
        for (const type of ['mouseenter', 'mouseleave']) app.on(element, type, () => log.push(`${type} ${element.id}`));
      }
    });
    await page.hover('#inner');
    await page.hover('#go');
    assert.deepEqual(await page.takeLog(), ['mouseenter outer', 'mouseenter inner', 'mouseleave inner', 'mouseleave outer']);
  });

  await test('an event fired from a job or a handler joins its loop', async (page) => {
    await page.evaluate(() => {
      app.on(inner, 'click', () => rl.schedule('sync', () => log.push('from inner')));
      app.on(go, 'click', () => {
        inner.click();
        rl.schedule('render', () => { inner.click(); log.push('job'); });
      });
    });
    await page.click('#go');
    assert.deepEqual([await page.takeLog(), await page.evaluate(() => rl.loops())], [['from inner', 'job', 'from inner'], 1]);
  });

  await test('types can be added and removed', async (page) => {
    await page.evaluate(() => {
      app.listen('click', false);
      for (const type of ['click', 'focus', 'pointerup']) app.on(inner, type, () => log.push(type));
    });
    await page.click('#inner');
    assert.deepEqual(await page.takeLog(), ['focus', 'pointerup']);
    await page.evaluate(() => { app.listen('click', true); app.listen('click', true); app.listen('pointerup', false); });
    await page.click('#inner');
    assert.deepEqual(await page.takeLog(), ['click']);
  });

  await test('a handler that is dropped in mid-event is not called', async (page) => {
    await page.evaluate(() => {
      app.on(inner, 'click', () => { log.push('inner'); app.drop_handlers(); });
      app.on(outer, 'click', () => log.push('outer'));
    });
    await page.click('#inner');
    await page.click('#inner');
    assert.deepEqual(await page.takeLog(), ['inner']);
  });

  await test('an event of any type that does not bubble reaches its targets alone', async (page) => {
    await page.evaluate(() => {
      const video = outer.appendChild(Object.assign(document.createElement('video'), { id: 'video' }));
      const shadowed = between.attachShadow({ mode: 'open' }).appendChild(Object.assign(document.createElement('b'), { id: 'shadowed' }));
      for (const element of [root, outer, between, shadowed, video]) {
        for (const type of ['volumechange', 'custom']) app.on(element, type, () => log.push(`${type} ${element.id}`));
      }
      root.dispatchEvent(new Event('custom'));
      shadowed.dispatchEvent(new Event('custom', { composed: true }));
      video.dispatchEvent(new Event('custom', { bubbles: true }));
      video.volume = 0.5;
      return passFrames(3);
    });
    assert.deepEqual(await page.takeLog(), [
      'custom root', 'custom shadowed', 'custom between', 'custom video', 'custom outer', 'custom root', 'volumechange video',
    ]);
  });

  await test('on the body, a wheel can be prevented once its type is not passive', async (page) => {
    const prevented = await page.evaluate(() => {
      const onBody = new wasm.App(rl, document.body);
      onBody.on(inner, 'wheel', (event) => event.preventDefault());
      const turn = () => !inner.dispatchEvent(new WheelEvent('wheel', { bubbles: true, cancelable: true }));
      return [turn(), (onBody.set_passive('wheel', false), turn())];
    });
    assert.deepEqual(prevented, [false, true]);
  });

  await test('a direct listener hears what never comes to the root, in a loop', async (page) => {
    await page.evaluate(() => {
      const shadow = between.attachShadow({ mode: 'open' });
      const [first, second] = [1, 2].map(() => shadow.appendChild(document.createElement('input')));
      first.focus();
      for (const [target, type] of [[shadow, 'focusin'], [go, 'touchend']]) {
        app.on_directly(target, type, () => { rl.schedule('render', () => log.push('job')); log.push(type); });
      }
      second.focus();
      const touched = go;
      touched.remove();
      touched.dispatchEvent(new Event('touchend', { bubbles: true }));
      app.drop_handlers();
      first.focus();
    });
    assert.deepEqual(await page.takeLog(), ['focusin', 'job', 'touchend', 'job']);
  });

  await test('a handler can learn its own element', async (page) => {
    await page.evaluate(() => [outer, between].forEach((element) => app.on_element(element, 'click', (own) => log.push(own.id))));
    await page.click('#inner');
    assert.deepEqual(await page.takeLog(), ['between', 'outer']);
  });

  await test('components are found by element, and parents by walking up the DOM', async (page) => {
    const seen = await page.evaluate(() => {
      const attached = [outer, inner, document.createElement('p')].map((element) => app.component(element, () => {}));
      const found = [[1, 2].map((n) => app.parent_of(n)), [inner, between].map((element) => app.component_of(element))];
      app.remove(1);
      return [attached, ...found, app.component_of(inner)];
    });
    assert.deepEqual(seen, [[true, true, false], [0, 1], [2, null], null]);
  });
}
