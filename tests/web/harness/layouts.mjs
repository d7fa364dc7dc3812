// Counting layouts, which only Chromium can: it has the DevTools metric `LayoutCount`.
import assert from 'node:assert/strict';

/** How many layouts `action` cost, or `undefined` in a browser that does not say. */
export async function countLayouts(page, action) {
  const { devtools } = page;
  const soFar = async () => (await devtools.send('Performance.getMetrics')).metrics.find(({ name }) => name === 'LayoutCount').value;
  if (!devtools) return void await action();
  await devtools.send('Performance.enable');
  const before = await soFar();
  await action();
  return await soFar() - before;
}

export function assertLayouts(count, fewest, most) {
  if (count !== undefined) assert.ok(count >= fewest && count <= most, `${count} layouts, and not ${fewest} to ${most}`);
}
