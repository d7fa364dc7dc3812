// Views that a browser treats in its own way.
import assert from 'node:assert/strict';

const NO_INPUT_METHOD = 'its driver has no input method';

export default async function (test) {
  const check = (name, body, options) => test(name, async (page) => {
    await page.evaluate(() => { window.controls = new wasm.Controls(app, rows); });
    await page.settle();
    await body(page);
  }, options);

  await check('Japanese is composed in an input whose state is stored late', async (page) => {
    await page.click('#late');
    for (const text of ['n', 'に', 'にh', 'にほ', 'にほn', '日本']) {
      await page.devtools.send('Input.imeSetComposition', { text, selectionStart: text.length, selectionEnd: text.length });
      await page.settle();
    }
    await page.devtools.send('Input.insertText', { text: '日本' });
    await page.settle();
    assert.equal(await page.value('#late'), '日本');
  }, { notIn: { firefox: NO_INPUT_METHOD, webkit: NO_INPUT_METHOD } });

  await check('a value is written when the composition ends, and not before', async (page) => {
    const values = await page.evaluate(async () => {
      const compose = (stage) => late.dispatchEvent(new CompositionEvent(`composition${stage}`, { bubbles: true }));
      compose('start');
      late.value = 'にほ';
      controls.set_text('from the view');
      await passFrames(3);
      const during = late.value;
      compose('end');
      await passFrames(3);
      return [during, late.value];
    });
    assert.deepEqual(values, ['にほ', 'from the view']);
  });

  await check('the Enter that ends a composition is told from a plain one', async (page) => {
    await page.evaluate(() => {
      const enter = (more) => new KeyboardEvent('keydown', { key: 'Enter', bubbles: true, ...more });
      late.dispatchEvent(enter({ isComposing: true }));
      late.dispatchEvent(Object.defineProperty(enter(), 'keyCode', { value: 229 }));
    });
    await page.click('#late');
    await page.press('Enter');
    await page.settle();
    assert.equal(await page.evaluate(() => late.dataset.sent), '1');
  });

  await check('a select keeps its value as a child adds, changes and removes its options', async (page) => {
    const shown = await page.evaluate(async () => {
      const shown = [];
      for (const choices of [['fig', 'pear'], ['pear', 'fig'], ['fig', 'plum'], ['fig', 'plum', 'pear'], ['fig', 'plum']]) {
        controls.set_choices(choices);
        await passFrames(2);
        shown.push(fruit.value);
      }
      return shown;
    });
    assert.deepEqual(shown, ['pear', 'pear', '', 'pear', '']);
  });

  await check('SVG and MathML are drawn, through components and in a root that is mounted in an svg', async (page) => {
    const seen = await page.evaluate(async () => {
      controls.draw_in(outer, true);
      await passFrames(2);
      controls.draw_in(outer.querySelector('svg'), false);
      await passFrames(2);
      const circles = [...outer.querySelectorAll('circle')];
      const kinds = [...outer.querySelectorAll('a, mi')].map((found) => found.namespaceURI.split('/').at(-1));
      return [circles.map((circle) => [Math.round(circle.getBoundingClientRect().width), circle.style.fill]), kinds];
    });
    assert.deepEqual(seen, [[[40, 'red'], [40, 'red']], ['svg', 'xhtml', 'svg', 'MathML', 'xhtml']]);
    assert.equal(await page.evaluate(() => outer.querySelector('use').href.baseVal), '#icon');
  });

  await check('a style applies, changes and goes under a strict Content-Security-Policy', async (page) => {
    const tops = await page.evaluate(async () => {
      go.setAttribute('style', 'top: 1px');
      const tops = [go.style.top];
      for (const style of ['top: 2px', 'top: 3px', undefined]) {
        controls.set_style(style);
        await passFrames(2);
        tops.push(styled.style.top);
      }
      return tops;
    });
    assert.deepEqual(tops, ['', '2px', '3px', '']);
  }, { edit: (html) => html.replace('<style>', `<meta http-equiv="Content-Security-Policy" content="style-src 'none'">$&`) });
}
