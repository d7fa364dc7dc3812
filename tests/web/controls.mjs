// Views that a browser treats in its own way.
import assert from 'node:assert/strict';

export default async function (test) {
  const check = (name, body, options) => test(name, async (page) => {
    await page.evaluate(() => { window.controls = new wasm.Controls(app, rows); });
    await page.settle();
    await body(page);
  }, options);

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
