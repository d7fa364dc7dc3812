// What a test can do wherever JavaScript runs: in a page, in a worker, or in Node.
import { poll } from './poll.mjs';

export class Realm {
  #run;

  /** `run` evaluates an expression there, and gives the string that it resolves to. */
  constructor(run) {
    this.#run = run;
  }

  /** Calls `f` there. Its argument and its result cross as JSON. */
  async evaluate(f, argument) {
    const call = `(async () => (${f})(${JSON.stringify(argument) ?? ''}))()`;
    const outcome = `${call}.then((value) => ({ value }), (error) => ({ thrown: \`\${error}\\n\${error?.stack}\` }))`;
    const { value, thrown } = JSON.parse(await this.#run(`${outcome}.then(JSON.stringify)`));
    if (thrown) throw new Error(thrown);
    return value;
  }

  until(f, argument) {
    return poll(f, () => this.evaluate(`async (argument) => Boolean(await (${f})(argument))`, argument));
  }

  settle() {
    return this.evaluate(() => passFrames(3));
  }

  takeLog() {
    return this.evaluate(() => log.splice(0));
  }

  /** An error that a test does not take fails it. */
  takeErrors() {
    return this.evaluate(() => errors.splice(0));
  }
}
