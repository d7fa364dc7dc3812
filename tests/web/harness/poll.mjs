import { setTimeout as sleep } from 'node:timers/promises';

const PATIENCE_MS = 100_000;

/** Asks until the answer is truthy, and gives that answer. */
export async function poll(what, ask) {
  for (const end = Date.now() + PATIENCE_MS; Date.now() < end; await sleep(20)) {
    const answer = await ask();
    if (answer) return answer;
  }
  throw new Error(`waited in vain for ${what}`);
}
