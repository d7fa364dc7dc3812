// Hiding and leaving a page, while a save waits in a debounce and long work is under way.
import assert from 'node:assert/strict';

const hosts = { WebLoop: 'runelope_web_checks', EguiLoop: 'runelope_egui_web_checks' };
const saves = { 'a debounced save': 'debounce_a_save', 'a debounced task': 'debounce_a_task_that_saves' };
const works = { 'idle jobs': 'work_in_idle_jobs', 'a future that yields': 'work_in_a_future' };

// An item takes at least a millisecond, so a slice holds five at most, however slow the machine is.
const ITEMS_IN_A_SLICE = 5;
// One slice may come before the save, and one after it.
const MOST_ITEMS_AT_ONCE = 4 * ITEMS_IN_A_SLICE;

/** Resolves once the work has begun. `longestRun` is the most items that ran with no turn for the page. */
async function edit(page, save, work, items) {
  await page.evaluate(([save, work, items]) => new Promise((begun) => {
    Object.assign(window, { done: 0, longestRun: 0 });
    let run = 0;
    editor[save](() => Object.assign(localStorage, { itemsAhead: run, draft: 'the last word' }));
    editor[work](items, () => {
      workFor(1);
      if (run++ === 0) queueMicrotask(() => { run = 0; });
      longestRun = Math.max(longestRun, run);
      done++;
      begun();
    });
  }), [save, work, items]);
}

/** What the site's next page finds. A tab's last write reaches other tabs a little after it has gone. */
async function expectSaved(page) {
  const reader = await page.openAnother('blank.html');
  await reader.until(() => localStorage.draft === 'the last word');
  const itemsAhead = await reader.evaluate(() => Number(localStorage.itemsAhead));
  await reader.close();
  assert.ok(itemsAhead <= MOST_ITEMS_AT_ONCE, `${itemsAhead} items held up the save`);
}

const exits = {
  'closing the tab': (page) => page.close(),
  // On the same site. For another, Chromium lowers the old process's priority, and a busy machine starves it.
  'going to another page': (page) => page.goto('blank.html'),
};

// It passes with `dom.abort_script_on_child_shutdown` off, but the saves must be tested on users' settings.
const mayStopTheScript = { 'closing the tab': { firefox: 'it may stop the script of a closing tab first' } };

export default async function (test) {
  for (const [host, module] of Object.entries(hosts)) {
    const check = (name, body, notIn) => test(`${host}: ${name}`, body, { page: `editor.html?module=${module}`, notIn });
    for (const [exitName, exit] of Object.entries(exits)) {
      await check(`${exitName} tells the handler of a task that it cut off`, async (page) => {
        await page.evaluate(() => {
          // Firefox may give a page one more frame as it closes.
          window.requestAnimationFrame = () => 1;
          editor.on_error((failure) => { localStorage.heard = (localStorage.heard ?? '') + failure; });
          editor.debounce_a_task_that_needs_a_frame(() => { localStorage.draft = 'too late'; });
        });
        assert.equal(await page.evaluate(() => localStorage.heard), undefined);
        await exit(page);
        const reader = await page.openAnother('blank.html');
        await reader.until(() => localStorage.heard);
        const heard = await reader.evaluate(() => localStorage.heard);
        await reader.close();
        assert.match(heard, /^job "write" on actions, scheduled at \S*editor\.rs\S* cut off: the page was left[a-z ,]*$/);
      }, mayStopTheScript[exitName]);
    }

    for (const [saveName, save] of Object.entries(saves)) {
      for (const [workName, work] of Object.entries(works)) {
        for (const [exitName, exit] of Object.entries(exits)) {
          await check(`${exitName} keeps ${saveName}, beside ${workName}`, async (page) => {
            await edit(page, save, work, 2000);
            assert.equal(await page.evaluate(() => localStorage.draft), undefined);
            await exit(page);
            await expectSaved(page);
          });
        }

        await check(`hiding makes ${saveName}, and leaves ${workName} to go on in slices`, async (page) => {
          const items = 1500;
          await edit(page, save, work, items);
          const hidden = await page.evaluate(() => {
            const before = { draft: localStorage.draft, done };
            // A page under automation is never really hidden.
            Object.defineProperty(document, 'visibilityState', { value: 'hidden' });
            document.dispatchEvent(new Event('visibilitychange'));
            return { drafts: [before.draft, localStorage.draft], inTheEvent: done - before.done, done };
          });
          assert.deepEqual(hidden.drafts, [null, 'the last word']);
          assert.ok(hidden.inTheEvent <= MOST_ITEMS_AT_ONCE, `${hidden.inTheEvent} items ran in the event`);
          assert.ok(hidden.done < items, 'no work was left for later');

          await page.until((items) => done === items, items);
          const longestRun = await page.evaluate(() => longestRun);
          assert.ok(longestRun <= MOST_ITEMS_AT_ONCE, `${longestRun} items ran with no turn for the page`);
        });
      }
    }
  }
}
