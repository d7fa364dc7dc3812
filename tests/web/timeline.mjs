// The page that the todo example writes with `--timeline`.
import assert from 'node:assert/strict';

export default async function (test) {
  const details = (page) => page.texts('#details dd');
  // How many pixels have the colour of a merged job.
  const amber = (page) => page.evaluate(() => {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    return new Uint32Array(data.buffer).filter((pixel) => pixel === 0xff24bffb).length;
  });

  await test('the timeline of 10,000 jobs shows its merges, and what scheduled each', async (page) => {
    assert.equal(await page.text('#summary'), '10005 jobs in 2 loops');
    assert.equal(await page.value('#axis'), 'steps');
    const zoomedOut = await amber(page);
    assert.ok(zoomedOut > 0);
    await page.click('[data-next=merged]');
    assert.ok(await amber(page) > zoomedOut * 5);
    const [name, queue, , time, merged, place, cause] = await details(page);
    assert.deepEqual([name, queue, time, merged, cause], ['paint', 'render', 'at 0 ms, for 0 ms', '9999 earlier calls', 'mark all completed']);
    assert.match(place, /todo.main\.rs:\d+/);
    await page.click('#details button');
    await page.press('ArrowRight');
    assert.equal((await details(page))[0], 'recount');
    await page.click('[data-next=cancelled]');
    assert.equal((await details(page))[0], 'reminder');
  }, { page: 'timeline.html' });

  // As a plain script, the page's own names can be reached.
  const laidOpen = { page: 'timeline.html', edit: (html) => html.replace('<script type="module">', '<script>') };

  await test('the timeline zooms by buttons and keys, and keeps its jobs in view on the other axis', async (page) => {
    const shown = () => page.evaluate(() => jobs.filter(isInView).length);
    const all = await shown();
    await page.click('#zoom-in');
    await page.press('=', '=', '-');
    const quarter = await shown();
    assert.ok(quarter > all / 5 && quarter < all / 3, `${quarter} of ${all}`);
    const kept = await page.evaluate(() => {
      // The example takes no virtual time, so each step is given some.
      for (const span of spans) span.time = span.steps.map((step) => step * 3);
      Object.assign(element('axis'), { value: 'time' }).dispatchEvent(new Event('change'));
      return jobs.filter(isInView).length;
    });
    assert.ok(Math.abs(kept - quarter) <= 2, `${kept}, and not ${quarter}`);
  }, laidOpen);

  await test('the timeline keeps its zoom on the way to the other axis and back', async (page) => {
    const shown = () => page.evaluate(() => jobs.filter(isInView).length);
    await page.click('[data-next=merged]');
    const before = await shown();
    await page.evaluate(() => {
      for (const value of ['time', 'steps']) Object.assign(element('axis'), { value }).dispatchEvent(new Event('change'));
    });
    assert.equal(await shown(), before);
  }, laidOpen);

  await test('the line to a cause that is out of view ends on no job', async (page) => {
    await page.click('[data-next=merged]');
    const heights = await page.evaluate(() => {
      const heights = new Set();
      pen.moveTo = pen.lineTo = (x, y) => heights.add(y);
      selected.cause = spans.findIndex((span) => !isInView(span));
      drawSelection();
      return heights.size;
    });
    assert.equal(heights, 1);
  }, laidOpen);

  await test("the timeline's labels stay text", async (page) => {
    await page.until(() => document.querySelector('#details dd'));
    assert.deepEqual([(await details(page))[0], await page.texts('img')], ['<img src=x>', []]);
  }, { page: 'timeline.html', edit: (html) => html.replace('"name":"recount"', '"name":"\\u003cimg src=x>"') });
}
