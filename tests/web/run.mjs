// node run.mjs SITE. `cargo xtask web test` builds the site and runs this.
// HOSTS=firefox,node runs the tests there alone, and ONLY=text those whose names have that text.
import { Page } from './harness/page.mjs';
import { chromium, firefox } from './harness/puppeteer.mjs';
import { openScreen } from './harness/screen.mjs';
import { serve } from './harness/site.mjs';
import { webkit } from './harness/webkit.mjs';
import { openNode, openWorker } from './harness/windowless.mjs';

const BROWSERS = { chromium, firefox, webkit };
const PAGE_TOPICS = ['window', 'dispatcher', 'faults', 'doms', 'controls', 'bursts', 'edges', 'layout', 'latency', 'demo', 'chat', 'leaving', 'back', 'timeline'];
const MOST_MS_FOR_A_TEST = Number(process.env.MOST_MS_FOR_A_TEST ?? 240_000);

const site = process.argv[2];
const hosts = process.env.HOSTS?.split(',') ?? ['node', ...Object.keys(BROWSERS)];
const failed = [];
let passed = 0;

/** Runs a topic's tests. Each gets a fresh realm from `open`, and fails on any error that it leaves there. */
async function runTopic(topic, host, place, open, onHang) {
  async function test(name, body, options = {}) {
    const fullName = `${place}, ${topic}: ${name}`;
    if (!fullName.includes(process.env.ONLY ?? '')) return;
    if (options.notIn?.[host]) return console.log(`not run ${fullName} (${options.notIn[host]})`);
    const opened = [];
    const hang = new Error('it hung');
    let watchdog;
    const hung = new Promise((_, reject) => { watchdog = setTimeout(reject, MOST_MS_FOR_A_TEST, hang); });
    const play = async () => {
      const realm = await open(options, (closable) => (opened.push(closable), closable));
      await body(realm);
      const errors = realm.isOpen === false ? [] : await realm.takeErrors();
      if (errors.length) throw new Error(errors.join('\n'));
    };
    const closeAll = async () => {
      for (const closable of opened.filter(({ isOpen }) => isOpen !== false)) await closable.close();
    };
    try {
      await Promise.race([play().finally(closeAll), hung]);
      passed++;
      console.log(`ok      ${fullName}`);
    } catch (error) {
      failed.push(fullName);
      console.log(`FAILED  ${fullName}\n${error.stack}`);
      if (error === hang) await onHang(closeAll);
    }
    clearTimeout(watchdog);
  }
  await (await import(`./${topic}.mjs`)).default(test, { host, site });
}

async function runInNode() {
  console.log(`node ${process.versions.node}`);
  const open = ({ prepare }, own) => own(openNode(site, prepare));
  for (const topic of ['host', 'node']) await runTopic(topic, 'node', 'node', open, (closeAll) => closeAll());
}

async function runInBrowser(host) {
  let browser = await BROWSERS[host]();
  console.log(`${host} ${browser.version}`);
  const restart = async () => {
    await browser.close();
    browser = await BROWSERS[host]();
  };
  const inPage = async (options, own) => own(await Page.open(browser, await serve(site, options), options.page ?? 'checks.html'));
  const inWorker = async (options, own) => openWorker(await inPage({ ...options, page: 'blank.html' }, own));
  await runTopic('host', host, `${host} worker`, inWorker, restart);
  for (const topic of ['host', ...PAGE_TOPICS]) await runTopic(topic, host, host, inPage, restart);
  await browser.close();
}

const unknown = hosts.find((host) => host !== 'node' && !BROWSERS[host]);
if (unknown) throw new Error(`HOSTS has "${unknown}"; choose from node, ${Object.keys(BROWSERS).join(', ')}`);
process.on('SIGINT', () => process.exit(130));
if (hosts.some((host) => BROWSERS[host])) await openScreen();
for (const host of hosts) await (host === 'node' ? runInNode() : runInBrowser(host));
console.log(`${passed} passed, ${failed.length} failed`);
for (const name of failed) console.log(`FAILED  ${name}`);
process.exit(failed.length || !passed ? 1 : 0);
