// Draws the timeline. Every label reaches the page through `fillText` or `textContent`, so it stays text.
const element = (id) => document.getElementById(id);
const { lanes, spans, forgotten } = JSON.parse(element('data').textContent);
const canvas = element('canvas'), pen = canvas.getContext('2d');

const GUTTER = 130, RULER = 22, ROW = 22, PAD = 5, MOST_ROWS = 6;
const COLOURS = {
  loop: '#cbd5e1', job: '#93c5fd', attempt: '#dbeafe', merged: '#fbbf24',
  dropped: '#fde68a', cancelled: '#c4b5fd', failed: '#f87171',
};
// Later ones are drawn on top, so that a lone failure shows among 10,000 jobs.
const LAYERS = ['loop', 'job', 'attempt', 'dropped', 'cancelled', 'merged', 'failed'];

const rowCounts = lanes.map(() => 1);
spans.forEach((span, index) => {
  span.index = index;
  span.row = Math.min(span.level, MOST_ROWS - 1);
  span.look = span.failures.length ? 'failed' : span.merged && span.kind === 'job' ? 'merged' : span.kind;
  rowCounts[span.lane] = Math.max(rowCounts[span.lane], span.row + 1);
});
const laneTops = rowCounts.reduce((tops, rows) => [...tops, tops.at(-1) + rows * ROW + 2 * PAD], [RULER]);
const layers = LAYERS.map((look) => spans.filter((span) => span.look === look));
const loops = spans.filter((span) => span.kind === 'loop');
const jobs = spans.filter((span) => span.kind === 'job');

let axis = jobs.some(({ time }) => time[1] > time[0]) ? 'time' : 'steps';
let from = 0, to = 1, selected = null;

const millis = (value) => `${+value.toFixed(3)} ms`;
const scale = () => (canvas.clientWidth - GUTTER) / (to - from);
const xOf = (value) => GUTTER + (value - from) * scale();
const valueAt = (x) => from + (x - GUTTER) / scale();
const isInView = (span) => span[axis][1] >= from && span[axis][0] <= to;

function title({ kind, name, merged }) {
  const prefix = ['loop', 'cancelled', 'dropped'].includes(kind) ? `${kind} ` : '';
  return prefix + name + (merged ? ` (merged ${merged})` : '');
}

function boxOf(span) {
  const [left, right] = span[axis].map((value) => Math.min(Math.max(xOf(value), GUTTER), canvas.clientWidth));
  const narrowest = { failed: 5, merged: 3 }[span.look] ?? 1;
  return [left, laneTops[span.lane] + PAD + span.row * ROW, Math.max(right - left - 1, narrowest), ROW - 2];
}

function write(text, x, y, room) {
  const letters = Math.floor(room / 7.3);
  if (letters < 3) return;
  pen.fillStyle = '#1f2933';
  pen.fillText(text.length > letters ? `${text.slice(0, letters - 1)}…` : text, x, y);
}

function drawBackground() {
  pen.fillStyle = '#f1f5f9';
  for (const loop of loops.filter(isInView)) {
    const [x, , width] = boxOf(loop);
    pen.fillRect(x, RULER, width, canvas.clientHeight);
  }
  lanes.forEach((name, lane) => {
    write(name, 8, laneTops[lane] + PAD + ROW / 2, GUTTER);
    pen.fillStyle = '#d9dee3';
    pen.fillRect(0, laneTops[lane], canvas.clientWidth, 1);
  });
  // On either axis the ruler shows the time, wherever that has changed and there is room.
  let free = 0, shown = null;
  for (const span of spans.filter(isInView)) {
    const [x] = boxOf(span), text = millis(span.time[0]);
    if (x < free || text === shown) continue;
    write(text, Math.min(x + 4, canvas.clientWidth - text.length * 7.3 - 2), RULER / 2, 200);
    pen.fillRect(x, RULER - 6, 1, 6);
    [free, shown] = [x + text.length * 7.3 + 30, text];
  }
}

function drawSelection() {
  const cause = spans[selected.cause], box = boxOf(selected);
  pen.strokeStyle = '#1f2933';
  pen.lineWidth = 2;
  if (isInView(selected)) pen.strokeRect(...box);
  if (!cause) return;
  // A cause that is out of view has no box, so the line runs off that side and ends on nothing.
  const [x, y] = boxOf(cause), height = box[1] - 3;
  pen.lineWidth = 1;
  pen.beginPath();
  pen.moveTo(box[0], height);
  pen.lineTo(x + 1, height);
  if (isInView(cause)) pen.lineTo(x + 1, y + ROW / 2);
  pen.stroke();
}

function draw() {
  canvas.style.height = `${laneTops.at(-1)}px`;
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: '12px ui-monospace, monospace', textBaseline: 'middle' });
  drawBackground();
  for (const span of layers.flat().filter(isInView)) {
    const [x, y, width, height] = boxOf(span);
    pen.fillStyle = COLOURS[span.look];
    pen.fillRect(x, y, width, height);
    if (width > 24) write(title(span), x + 3, y + ROW / 2, width - 4);
  }
  if (selected) drawSelection();
}

function fit() {
  from = spans[0]?.[axis][0] ?? 0;
  to = spans.reduce((end, span) => Math.max(end, span[axis][1]), from + 0.001);
  to += (to - from) * 0.005;
  draw();
}

/** Widens the view by this factor, around a value that stays where it is. */
function zoom(factor, pivot) {
  if (factor < 1 && (to - from) * factor < (axis === 'steps' ? 2 : 1e-5)) return;
  [from, to] = [from, to].map((edge) => pivot + (edge - pivot) * factor);
  draw();
}

const zoomOnSelection = (factor) => zoom(factor, selected && isInView(selected) ? Math.max(selected[axis][0], from) : (from + to) / 2);

/** The views before and after the last switch of axis. */
let lastSwitch = { before: [], after: [] };

/** Many jobs can share one time, so a view that has not moved since goes back just as it was. */
function switchAxis(next) {
  const before = [from, to];
  [from, to] = lastSwitch.after.join() === before.join() ? lastSwitch.before : viewOn(next);
  lastSwitch = { before, after: [from, to] };
  axis = next;
  if (Number.isFinite(from)) draw(); else fit();
}

/** The view that has the same jobs on the other axis. */
function viewOn(next) {
  const shown = spans.filter((span) => span.kind !== 'loop' && isInView(span));
  const start = shown.reduce((least, span) => Math.min(least, span[next][0]), Infinity);
  // A job that runs on past the view must not widen it.
  const end = shown.reduce((most, span) => Math.max(most, span[next][span[axis][1] <= to ? 1 : 0]), start);
  return [start, Math.max(end, start + (next === 'steps' ? 2 : 0.001))];
}

function describe(span) {
  const make = (tag, content) => { const made = document.createElement(tag); made.append(content); return made; };
  const cause = spans[span.cause], link = cause && make('button', title(cause));
  if (link) link.onclick = () => reveal(cause);
  const facts = [
    [span.kind, span.name], ['queue', span.lane > 0 && lanes[span.lane]], ['kind', span.made],
    ['time', `at ${millis(span.time[0])}, for ${millis(span.time[1] - span.time[0])}`],
    ['merged', span.merged && `${span.merged} earlier call${span.merged > 1 ? 's' : ''}`],
    ['place', span.place], ['scheduled by', link], ['failure', span.failures.join('\n')],
  ];
  const rows = facts.filter(([, fact]) => fact).flatMap(([name, fact]) => [make('dt', name), make('dd', fact)]);
  element('details').replaceChildren(...rows);
}

function select(span) {
  selected = span;
  describe(span);
  draw();
}

/** Selects a span, and zooms in until the names around it can be read. */
function reveal(span) {
  const [start, end] = span[axis];
  const width = Math.min(to - from, axis === 'steps' ? 10 : (end - start) * 10 || Infinity);
  if (width < to - from || start < from || start >= to) [from, to] = [start - width / 3, start + width * 2 / 3];
  select(span);
}

function spanAt(x, y) {
  return layers.flat().filter(isInView).findLast((span) => {
    const [left, top, width, height] = boxOf(span);
    return x >= left - 1 && x <= left + width + 1 && y >= top && y <= top + height;
  });
}

let dragged = 0;
canvas.onpointerdown = (event) => { dragged = 0; canvas.setPointerCapture(event.pointerId); };
canvas.onpointermove = ({ buttons, movementX, offsetX, offsetY }) => {
  if (!buttons) {
    const span = spanAt(offsetX, offsetY);
    canvas.title = span ? title(span) : '';
    return;
  }
  const shift = movementX / scale();
  dragged += Math.abs(movementX);
  [from, to] = [from - shift, to - shift];
  draw();
};
canvas.onclick = ({ offsetX, offsetY }) => {
  const span = dragged < 4 && spanAt(offsetX, offsetY);
  if (span) select(span);
};
canvas.addEventListener('wheel', (event) => {
  event.preventDefault();
  zoom(Math.exp(event.deltaY / 300), valueAt(event.offsetX));
}, { passive: false });
addEventListener('keydown', ({ key, target, ctrlKey, metaKey }) => {
  const factor = { '+': 1 / 2, '=': 1 / 2, '-': 2 }[key];
  if (factor && !ctrlKey && !metaKey) zoomOnSelection(factor);
  const step = { ArrowLeft: -1, ArrowRight: 1 }[key], next = step && spans[selected ? selected.index + step : 0];
  if (next && target !== element('axis')) reveal(next);
});
addEventListener('resize', draw);
element('fit').onclick = fit;
element('zoom-in').onclick = () => zoomOnSelection(1 / 2);
element('zoom-out').onclick = () => zoomOnSelection(2);
element('axis').value = axis;
element('axis').onchange = ({ target }) => switchAxis(target.value);

for (const button of document.querySelectorAll('[data-next]')) {
  const what = button.dataset.next;
  const found = spans.filter((span) => (what === 'merged' ? span.merged || span.kind === 'dropped' : span.kind === what));
  Object.assign(button, { textContent: `${found.length} ${what}`, title: 'Go to the next', disabled: !found.length });
  button.style.borderLeftColor = COLOURS[what];
  button.onclick = () => reveal(found.find((span) => span.index > (selected?.index ?? -1)) ?? found[0]);
}
const left = forgotten ? `, after ${forgotten} events that were left out` : '';
element('summary').textContent = spans.length
  ? `${jobs.length} jobs in ${loops.length} loops${left}`
  : 'The trace is empty. Call `record` before the work that it should show.';
fit();
if (jobs.length) select(jobs.find((job) => job.look === 'failed') ?? jobs.find((job) => job.merged) ?? jobs[0]);
