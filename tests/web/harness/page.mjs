// What a test can do with a page, alike in each browser.
import { Realm } from './realm.mjs';

const READY = {
  'checks.html': () => window.app,
  'editor.html': () => window.editor,
  'chat.html': () => document.querySelector('#draft'),
  'index.html': () => document.querySelector('#new-todo'),
  'leptos.html': () => document.querySelector('#query'),
};

export class Page extends Realm {
  #browser;
  #origin;
  #tab;
  isOpen = true;

  static async open(browser, origin, file) {
    const page = new Page(browser, origin, await browser.newTab());
    await page.goto(file);
    return page;
  }

  constructor(browser, origin, tab) {
    super(tab.run);
    [this.#browser, this.#origin, this.#tab] = [browser, origin, tab];
  }

  /** Another tab on the same site. */
  openAnother(file) {
    return Page.open(this.#browser, this.#origin, file);
  }

  async goto(file) {
    await this.#tab.goto(`${this.#origin}/${file}`);
    await this.until(READY[file.split('?')[0]] ?? (() => true));
  }

  async close() {
    this.isOpen = false;
    await this.#tab.close();
  }

  /** The DevTools protocol, which only Chromium has. */
  get devtools() {
    return this.#tab.devtools;
  }

  addScript(source) {
    return this.evaluate((text) => void document.head.append(Object.assign(document.createElement('script'), { text })), source);
  }

  /** A property of the first element that matches. */
  read(selector, property) {
    return this.evaluate(([selector, property]) => document.querySelector(selector)[property], [selector, property]);
  }

  text(selector) {
    return this.read(selector, 'textContent');
  }

  value(selector) {
    return this.read(selector, 'value');
  }

  texts(selector) {
    return this.evaluate((selector) => [...document.querySelectorAll(selector)].map((found) => found.textContent), selector);
  }

  async hover(selector) {
    await this.until((selector) => document.querySelector(selector), selector);
    const [x, y] = await this.evaluate((selector) => {
      const element = document.querySelector(selector);
      element.scrollIntoView({ block: 'nearest' });
      const { left, top, width, height } = element.getBoundingClientRect();
      return [left + width / 2, top + height / 2].map(Math.round);
    }, selector);
    await this.#tab.moveMouse(x, y);
  }

  async click(selector) {
    await this.hover(selector);
    await this.#tab.click();
  }

  focus(selector) {
    return this.evaluate((selector) => document.querySelector(selector).focus(), selector);
  }

  /** Each is a character, or a name such as `Enter`. */
  async press(...keys) {
    for (const key of keys) await this.#tab.press(key);
  }

  type(text) {
    return this.press(...text);
  }

  /** Types over what an input has. */
  async fill(selector, text) {
    await this.focus(selector);
    await this.evaluate(() => document.activeElement.select());
    await this.type(text);
  }
}
