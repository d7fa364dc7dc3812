// WebKitGTK, through the few WebDriver commands that the tests need. puppeteer cannot drive it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { poll } from './poll.mjs';
import { installed } from './programs.mjs';

const KEYS = { Backspace: '\uE003', Enter: '\uE007', ArrowLeft: '\uE012', ArrowRight: '\uE014' };

async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export async function webkit() {
  const port = await freePort();
  // In a group of its own, so that the browser can be ended with it.
  const driver = spawn(installed('WEBKIT_DRIVER', 'WebKitWebDriver'), [`--port=${port}`], { stdio: 'ignore', detached: true });
  const kill = () => process.kill(-driver.pid, 'SIGKILL');
  process.on('exit', kill);

  async function request(method, path, body) {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, body: JSON.stringify(body) });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${path}: ${value.error}: ${value.message}`);
    return value;
  }
  await poll('WebKitWebDriver', () => request('GET', '/status').catch(() => false));
  const { sessionId, capabilities } = await request('POST', '/session', { capabilities: { alwaysMatch: { timeouts: { script: 600_000 } } } });
  const command = (method, path, body) => request(method, `/session/${sessionId}${path}`, body);

  // Commands go to the current window, and closing the last would end the session.
  const home = await command('GET', '/window');
  let current = home;
  async function switchTo(handle) {
    if (current !== handle) await command('POST', '/window', { handle });
    current = handle;
  }

  return {
    version: capabilities.browserVersion,
    close() {
      process.off('exit', kill);
      kill();
    },
    async newTab() {
      await switchTo(home);
      const { handle } = await command('POST', '/window/new', { type: 'window' });
      const send = (...all) => switchTo(handle).then(() => command(...all));
      const act = (type, ...actions) => send('POST', '/actions', { actions: [{ type, id: type, actions }] });
      await send('POST', '/window/rect', { x: 0, y: 0, width: 1280, height: 800 });
      return {
        goto: (url) => send('POST', '/url', { url }),
        run: (expression) => send('POST', '/execute/async', { script: `(${expression}).then(arguments[0]);`, args: [] }),
        moveMouse: (x, y) => act('pointer', { type: 'pointerMove', x, y, duration: 0 }),
        click: () => act('pointer', { type: 'pointerDown', button: 0 }, { type: 'pointerUp', button: 0 }),
        press: (key) => act('key', ...['keyDown', 'keyUp'].map((type) => ({ type, value: KEYS[key] ?? key }))),
        close: () => send('DELETE', '/window'),
      };
    },
  };
}
