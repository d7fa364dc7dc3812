// Runs before a page's own scripts, and first in a worker and in Node. It keeps every error, and
// counts callbacks and listeners.
globalThis.errors = [];
globalThis.log = [];
console.error = (...parts) => errors.push(parts.join(' '));
globalThis.addEventListener?.('error', ({ message }) => errors.push(message));
globalThis.addEventListener?.('unhandledrejection', ({ reason }) => errors.push(String(reason)));

const WEBKIT_DRIVERS_OWN_TIMEOUT = 600_000;
globalThis.counts = { fired: 0, listeners: 0, delays: [] };
globalThis.pending = new Set();
globalThis.native = {};
for (const [start, stop] of [['setTimeout', 'clearTimeout'], ['requestAnimationFrame', 'cancelAnimationFrame']]) {
  if (!globalThis[start]) continue;
  const [begin, end] = [globalThis[start].bind(globalThis), globalThis[stop].bind(globalThis)];
  native[start] = begin;
  globalThis[start] = (callback, delay) => {
    if (delay === WEBKIT_DRIVERS_OWN_TIMEOUT) return begin(callback, delay);
    if (start === 'setTimeout') counts.delays.push(delay);
    const id = begin((time) => { pending.delete(start + id); counts.fired++; callback(time); }, delay);
    pending.add(start + id);
    return id;
  };
  globalThis[stop] = (id) => { pending.delete(start + id); end(id); };
}

for (const [method, step] of [['addEventListener', 1], ['removeEventListener', -1]]) {
  const original = EventTarget.prototype[method];
  EventTarget.prototype[method] = function (...all) {
    if (this?.id === 'root') counts.listeners += step;
    return original.apply(this, all);
  };
}

// Outside a window there may be no frames, so a frame's time stands in for one.
globalThis.passFrames = async (count) => {
  const frame = globalThis.document ? native.requestAnimationFrame : (done) => native.setTimeout(done, 16);
  while (count--) await new Promise(frame);
};

globalThis.workFor = (millis) => {
  for (const end = performance.now() + millis; performance.now() < end;);
};
