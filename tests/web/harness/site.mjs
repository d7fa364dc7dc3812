// Serves the built site. Each test has a port, and so an origin and a `localStorage`, of its own.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { basename, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const TYPES = { '.html': 'text/html; charset=utf-8', '.js': 'text/javascript', '.wasm': 'application/wasm' };
// Isolation gives a page a finer clock. Either keeps it out of the cache that the Back button uses.
const FRESH_AND_ISOLATED = {
  'Cache-Control': 'no-store',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};
const PAGES = fileURLToPath(new URL('../pages', import.meta.url));
const FIRST = readFileSync(new URL('first.js', import.meta.url), 'utf8');

/** The script that runs before all others: ours, and then the test's own `prepare`. */
export const firstScript = (prepare) => `${FIRST}\n(${prepare ?? (() => {})})();`;

/** Gives the origin. `edit` may rewrite each page. The port is kept, so that no later test gets it. */
export async function serve(site, { prepare, isCacheable, edit = (html) => html }) {
  async function contents(name) {
    if (name === 'first.js') return firstScript(prepare);
    const file = await readFile(join(PAGES, name)).catch(() => readFile(join(site, name)));
    if (extname(name) !== '.html') return file;
    return edit(String(file)).replace(/<meta charset[^>]*>/, '$&<script src="first.js"></script>');
  }
  const server = createServer(async (request, response) => {
    const name = basename(new URL(request.url, 'http://site').pathname);
    const body = await contents(name).catch(() => null);
    response.writeHead(body === null ? 404 : 200, {
      'Content-Type': TYPES[extname(name)] ?? 'text/plain',
      ...(isCacheable ? {} : FRESH_AND_ISOLATED),
    }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}
