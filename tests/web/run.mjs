// node run.mjs URL CHROMIUM. `cargo xtask web test` builds the pages, serves them and runs this.
// With ONLY set, it runs the tests whose names have that text.
import { chromium } from 'playwright-core';
import chat from './chat.mjs';
import demo from './demo.mjs';
import dispatcher from './dispatcher.mjs';
import doms from './doms.mjs';
import faults from './faults.mjs';
import host from './host.mjs';
import latency from './latency.mjs';
import layout from './layout.mjs';
import leaving from './leaving.mjs';
import timeline from './timeline.mjs';

const [url, executablePath] = process.argv.slice(2);
const args = ['--disable-background-networking', '--disable-component-update', '--disable-quic', '--disable-sync'];
const browser = await chromium.launch({ executablePath, args });

// Runs in each page before its own scripts, and counts the browser's callbacks and listeners.
function countCallbacks() {
  window.counts = { fired: 0, listeners: 0, delays: [] };
  window.pending = new Set();
  window.native = {};
  for (const [start, stop] of [['setTimeout', 'clearTimeout'], ['requestAnimationFrame', 'cancelAnimationFrame']]) {
    const [begin, end] = [window[start].bind(window), window[stop].bind(window)];
    native[start] = begin;
    window[start] = (callback, delay) => {
      if (start === 'setTimeout') counts.delays.push(delay);
      const id = begin((time) => { pending.delete(start + id); counts.fired++; callback(time); }, delay);
      pending.add(start + id);
      return id;
    };
    window[stop] = (id) => { pending.delete(start + id); end(id); };
  }
  for (const [method, step] of [['addEventListener', 1], ['removeEventListener', -1]]) {
    const original = EventTarget.prototype[method];
    EventTarget.prototype[method] = function (...all) {
      if (this?.id === 'root') counts.listeners += step;
      return original.apply(this, all);
    };
  }
  window.passFrames = async (count) => {
    while (count--) await new Promise(native.requestAnimationFrame);
  };
}

const ready = {
  'checks.html': () => window.app,
  'chat.html': () => document.querySelector('#draft'),
  'index.html': () => document.querySelector('#new-todo'),
};
let passed = 0, failed = 0;

/** Runs one test in a fresh page. Any error in the page that the test does not take fails it. */
async function test(name, file, body, prepare) {
  if (!name.includes(process.env.ONLY ?? '')) return;
  const context = await browser.newContext({ viewport: { width: 1240, height: 600 } });
  const page = await context.newPage();
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  let watchdog;
  const hung = new Promise((_, reject) => { watchdog = setTimeout(reject, 120_000, new Error('it hung')); });
  try {
    await page.addInitScript(countCallbacks);
    if (prepare) await page.addInitScript(prepare);
    await page.goto(`${url}/${file}`);
    if (ready[file]) await page.waitForFunction(ready[file], null, { polling: 20 });
    await Promise.race([body(page, errors), hung]);
    if (errors.length) throw new Error(errors.join('\n'));
    passed++;
    console.log(`ok      ${name}`);
  } catch (error) {
    failed++;
    console.log(`FAILED  ${name}\n${error.stack}\n${errors.join('\n')}`);
  }
  clearTimeout(watchdog);
  await context.close();
}

console.log(`Chromium ${browser.version()}`);
for (const topic of [host, dispatcher, faults, doms, layout, latency, demo, chat, leaving, timeline]) await topic(test);
await browser.close();
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed || !passed ? 1 : 0;
