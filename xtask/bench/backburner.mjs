// Backburner's side of the benchmark. It speaks the protocol of `src/worker.rs`, and its numbers are
// those of `src/workload.rs`.
import { createInterface } from 'node:readline';
import pkg from 'backburner.js';

const Backburner = pkg.default ?? pkg;
const QUEUES = ['sync', 'actions', 'render', 'afterRender', 'destroy'];

let sum = 0;
const add = (n) => { sum += n; };

function onVirtualTime() {
  let now = 0, timeout = null;
  const bb = new Backburner(QUEUES, {
    defaultQueue: 'actions',
    _buildPlatform: () => ({
      now: () => now,
      setTimeout: (fire, ms) => (timeout = { fire, at: now + ms }),
      clearTimeout: (id) => { if (id === timeout) timeout = null; },
      next() {},
      clearNext() {},
    }),
  });
  const fireAll = () => {
    while (timeout) {
      const { fire, at } = timeout;
      [timeout, now] = [null, Math.max(now, at)];
      fire();
    }
  };
  return { bb, fireAll };
}

const inRuns = (perRun) => ({ bb }, calls) => {
  for (let first = 0; first < calls; first += perRun) {
    bb.run(() => {
      for (let n = first; n < Math.min(first + perRun, calls); n++) bb.schedule(QUEUES[n % 5], () => add(n));
    });
  }
};

// Backburner's key is a target and a method, so there the number is an argument and not a capture.
const workloads = {
  event: inRuns(10),
  burst: inRuns(Infinity),
  dedup({ bb }, calls, targets) {
    bb.run(() => {
      for (let n = 0; n < calls; n++) bb.scheduleOnce('render', targets[n % targets.length], add, n);
    });
  },
  timers({ bb, fireAll }, calls) {
    const ids = Array.from({ length: calls }, (_, n) => bb.later(() => add(n), 1 + n * 7919 % 9973));
    for (let n = 0; n < calls; n += 2) bb.cancel(ids[n]);
    fireAll();
  },
  debounce({ bb, fireAll }, calls, targets) {
    for (let n = 0; n < calls; n++) bb.debounce(targets[n % targets.length], add, n, 100);
    fireAll();
  },
};

const [name, host] = [process.argv[2], onVirtualTime()];
for await (const calls of createInterface({ input: process.stdin })) {
  const targets = Array.from({ length: calls / 100 }, () => ({}));
  sum = 0;
  const started = process.hrtime.bigint();
  workloads[name](host, Number(calls), targets);
  console.log(`${process.hrtime.bigint() - started} ${sum}`);
}
