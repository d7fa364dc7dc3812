// Features beside one another, and on pages that are less plain than the demo.
import assert from 'node:assert/strict';

// Runs in the page.
async function wire({ isStrict = false, shadow, handler = 'on_error' }) {
  Object.assign(window, { faulty: null, heard: [] });
  window.mayThrow = (entry) => (entry === faulty ? 'panics' : undefined);
  window.place = (shadow ? rows.attachShadow({ mode: shadow }) : rows).appendChild(document.createElement('div'));
  window.edges = new wasm.Edges(place, isStrict);
  edges[handler]((text) => heard.push(text));
  await passFrames(3);
}

export default async function (test) {
  const check = (name, settings, body) => test(name, async (page) => {
    await page.evaluate(wire, settings);
    await body(page);
  });

  await check('the tick goes on after a destructor fails in a view that was refused', {}, async (page) => {
    const [value, heard] = await page.evaluate(async () => {
      faulty = 'drop';
      edges.repeat_keys(true);
      await passFrames(3);
      faulty = null;
      edges.repeat_keys(false);
      edges.set_text('again');
      await passFrames(3);
      return [field.value, heard];
    });
    assert.deepEqual([value, heard.length], ['again', 1], `${value}: ${heard.join('\n')}`);
  });

  await check("a strict run loop's handler can schedule when a callback's update fails", { isStrict: true, handler: 'on_error_in_a_job' }, async (page) => {
    const heard = await page.evaluate(async () => {
      faulty = 'update';
      edges.updater()();
      await passFrames(3);
      return heard;
    });
    assert.deepEqual([await page.takeErrors(), heard.length], [[], 1]);
  });

  await check("a callback's failed update returns, though a job fired that callback", {}, async (page) => {
    const outcome = await page.evaluate(() => {
      const update = edges.updater();
      let returned = false;
      go.onclick = () => { update(); returned = true; };
      faulty = 'update';
      edges.in_two_jobs(() => go.click(), 'nothing');
      return [returned, heard.length, errors.splice(0)];
    });
    assert.deepEqual(outcome, [true, 1, []]);
  });

  await check('a job can fire 10,000 callbacks whose updates fail', {}, async (page) => {
    const outcome = await page.evaluate(() => {
      const update = edges.updater();
      faulty = 'update';
      edges.in_two_jobs(() => { for (let n = 0; n < 10_000; n++) try { update(); } catch {} }, 'nothing');
      return [heard.length, [...new Set(heard.map((text) => text.split('panicked: ')[1]))]];
    });
    assert.deepEqual(outcome, [10_000, ['bad update']]);
  });

  await check("a callback's failure is heard though the next job fails with the same message", {}, async (page) => {
    const heard = await page.evaluate(() => {
      go.onclick = edges.updater();
      faulty = 'update';
      edges.in_two_jobs(() => go.click(), 'update');
      errors.length = 0;
      return heard;
    });
    assert.equal(heard.length, 2, heard.join('\n'));
  });

  await check("a form's style changes though it has a control named style", {}, async (page) => {
    const [top, heard] = await page.evaluate(async () => {
      size.name = 'style';
      edges.set_style('top: 2px');
      await passFrames(3);
      return [getComputedStyle(order).top, heard];
    });
    assert.deepEqual([top, heard], ['2px', []]);
  });

  await check('a style that goes leaves no attribute', {}, async (page) => {
    const html = await page.evaluate(async () => {
      for (const style of ['top: 2px', undefined]) {
        edges.set_style(style);
        await passFrames(3);
      }
      return styled.outerHTML;
    });
    assert.equal(html, '<p id="styled"></p>');
  });

  for (const shadow of ['open', 'closed']) {
    await check(`no value is written during a composition in a shadow root that is ${shadow}`, { shadow }, async (page) => {
      const value = await page.evaluate(async () => {
        const field = place.querySelector('#field');
        field.dispatchEvent(new CompositionEvent('compositionstart', { bubbles: true, composed: true }));
        field.value = 'にほ';
        edges.set_text('に');
        await passFrames(3);
        return field.value;
      });
      assert.equal(value, 'にほ');
    });
  }

  await check('leaving tells of running and waiting tasks alike', {}, async (page) => {
    assert.equal(await page.evaluate(async () => {
      for (let n = 0; n < 3; n++) edges.enqueue_a_slow_task();
      await passFrames(2);
      dispatchEvent(new PageTransitionEvent('pagehide'));
      return heard.length;
    }), 3);
  });

  await check('leaving flushes a debounce in which the handler saves what was cut off', { handler: 'on_error_in_a_debounce' }, async (page) => {
    assert.equal(await page.evaluate(async () => {
      edges.enqueue_a_slow_task();
      await passFrames(2);
      dispatchEvent(new PageTransitionEvent('pagehide'));
      return heard.length;
    }), 1);
  });

  await test('cancelBubble stops an event that the root had stopped already', async (page) => {
    assert.deepEqual(await page.evaluate(() => {
      root.addEventListener('ping', (event) => event.stopPropagation());
      app.on(inner, 'ping', (event) => { log.push('inner'); event.cancelBubble = true; });
      app.on(outer, 'ping', () => log.push('outer'));
      inner.dispatchEvent(new Event('ping', { bubbles: true }));
      return log;
    }), ['inner']);
  });

  await test("a window's work does not go through the page's stand-in for setImmediate", async (page) => {
    assert.deepEqual(await page.evaluate(async () => {
      const own = new wasm.Loop();
      await new Promise((done) => own.schedule_idle(done));
      await passFrames(2);
      try { own.free(); } catch (error) { log.push(String(error)); }
      return [...new Set(log)];
    }), []);
  }, { prepare: () => { globalThis.setImmediate = (callback) => (log.push('called'), native.setTimeout(callback, 0)); } });

  // The browser's own stack runs out, in whichever of our frames is on top.
  for (const entry of ['bound', 'listener']) {
    await test(`the run loop goes on after a ${entry} callback has called itself for ever`, async (page) => {
      const outcome = await page.evaluate(async (entry) => {
        let isEndless = false;
        const reached = [];
        window.mayThrow = (at) => { if (isEndless && at === entry) again(); else reached.push(at); };
        const faults = new wasm.Faults(outer, outer.appendChild(document.createElement('div')), () => {});
        const again = entry === 'bound' ? faults.callback('bound') : () => inner.dispatchEvent(new Event('ping'));
        app.on_directly(inner, 'ping', () => { if (isEndless) again(); });
        await passFrames(3);
        const fromDepth = (depth) => (depth ? fromDepth(depth - 1) + 1 : (again(), 0));
        for (let depth = 0; depth < 60; depth++) {
          isEndless = true;
          try { fromDepth(depth); } catch {}
          [isEndless, reached.length, errors.length] = [false, 0, 0];
          let ran = false;
          try { faults.start('autorun'); rl.schedule('actions', () => { ran = true; }); } catch (error) { return `${depth}: ${error} ${errors}`; }
          await passFrames(2);
          if (!ran || !reached.includes('autorun')) return `${depth}: a job did not run ${errors}`;
        }
        return 'sound';
      }, entry);
      assert.equal(outcome, 'sound');
    });
  }
}
