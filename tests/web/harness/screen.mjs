// A screen of our own, so that each browser has a real window and can be sent real keys.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { installed } from './programs.mjs';
import { poll } from './poll.mjs';

/** Points DISPLAY at a new screen, which lasts as long as this process. */
export async function openScreen() {
  const stdio = ['ignore', 'pipe', 'ignore'];
  // Without `-noreset` it starts afresh when its only client leaves, and refuses one that comes then.
  const server = spawn(installed('XVFB', 'Xvfb'), ['-displayfd', '1', '-noreset', '-nolisten', 'tcp', '-screen', '0', '1400x900x24'], { stdio });
  process.on('exit', () => server.kill());
  const [number] = await once(server.stdout, 'data');
  process.env.DISPLAY = `:${String(number).trim()}`;
  delete process.env.WAYLAND_DISPLAY;
  // Without a window manager, no window has the keyboard's focus. This one ends with the screen.
  spawn(installed('OPENBOX', 'openbox'), { stdio: 'ignore' });
  await poll('the window manager', () => {
    try { return xdotool('get_num_desktops'); } catch { return false; }
  });
  putPointerAway();
}

/** A pointer over the window would bring mouse events of its own. */
function putPointerAway() {
  xdotool('mousemove', '1399', '899');
}

/** Clicks on an empty part of the page. A driver's own clicks do not give its window the keyboard. */
export async function giveKeyboard(page) {
  await page.evaluate(() => {
    window.hasHeardClick = false;
    addEventListener('mouseup', () => { hasHeardClick = true; }, { capture: true, once: true });
  });
  xdotool('mousemove', '150', '740', 'click', '1');
  // WebKit can hand a click over after later keys, and it would then take the focus from a field.
  await page.until(() => hasHeardClick && document.hasFocus());
  putPointerAway();
}

function xdotool(...args) {
  return execFileSync(installed('XDOTOOL', 'xdotool'), args, { stdio: 'pipe' });
}

/** Presses keys, by their X names, this far apart. None waits for the last to be handled. */
export function pressByTheClock(keys, gapMillis) {
  xdotool('key', '--delay', String(gapMillis), ...keys);
}

/** Presses a key at a steady pace, as a person does: none waits for the last to be handled. */
export function startTyping(gapMillis) {
  const typist = spawn(installed('XDOTOOL', 'xdotool'), ['-'], { stdio: ['pipe', 'ignore', 'inherit'] });
  let pressed = 0;
  const pace = setInterval(() => { pressed++; typist.stdin.write('key --delay 0 k\n'); }, gapMillis);
  return async function stop() {
    clearInterval(pace);
    typist.stdin.end();
    await once(typist, 'exit');
    return pressed;
  };
}
