// Finding the programs that the tests drive.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The path in the environment variable `setting`, or else the first of `names` on the PATH. */
export function installed(setting, ...names) {
  const paths = names.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)));
  const found = process.env[setting] ?? paths.find(existsSync);
  if (!found) throw new Error(`${names[0]} is missing; install it as .ci/run does, or set ${setting} to its path`);
  return found;
}
