// Chromium and Firefox, through puppeteer.
import puppeteer from 'puppeteer-core';
import { installed } from './programs.mjs';

export function chromium() {
  const args = ['--window-size=1280,800', '--disable-component-update', '--disable-quic'];
  // It refuses to start its sandbox as root.
  if (process.getuid?.() === 0) args.push('--no-sandbox');
  return launch({ browser: 'chrome', executablePath: installed('CHROMIUM', 'chromium', 'chromium-browser', 'google-chrome'), args });
}

export function firefox() {
  return launch({ browser: 'firefox', executablePath: installed('FIREFOX', 'firefox-esr', 'firefox'), args: ['--width=1280', '--height=800'] });
}

async function launch(options) {
  const browser = await puppeteer.launch({ ...options, headless: false, defaultViewport: null, timeout: 120_000 });
  return {
    version: (await browser.version()).split('/').at(-1),
    close: () => browser.close(),
    async newTab() {
      const page = await browser.newPage();
      return {
        devtools: options.browser === 'chrome' ? await page.createCDPSession() : undefined,
        goto: (url) => page.goto(url, { timeout: 0 }),
        run: (expression) => page.evaluate(expression),
        moveMouse: (x, y) => page.mouse.move(x, y),
        click: () => page.mouse.down().then(() => page.mouse.up()),
        press: (key) => page.keyboard.press(key),
        close: () => page.close(),
      };
    },
  };
}
