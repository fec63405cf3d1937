// The picture: drawing, moving, zooming and pointing.

const canvas = document.getElementById("map");
const tip = document.getElementById("tip");
const view = { x: 0, y: 0, zoom: 1, selected: largestFirst[0], matches: null };
const colours = tree.weights.map(colour);
const MOST_ZOOM = 4 * Math.max(1, bagCount / 20);
const MOST_CAPTIONS = 60;
// Where most tables are large, none is worth a larger dot.
const rarity = 1 - heat(tree.weights[largestFirst[bagCount >> 1]]);

const scale = () => view.zoom * (Math.min(canvas.clientWidth, canvas.clientHeight) / 2 - (bagCount < 200 ? 70 : 28));

// Dots shrink in a crowd, but those of large tables far less.
function dotRadius(bag, unit) {
  return Math.min(7, Math.max(1, 0.16 * spacing * unit)) + 6 * heat(tree.weights[bag]) ** 2 * rarity;
}

function projection() {
  const [unit, left, top] = [scale(), canvas.clientWidth / 2, canvas.clientHeight / 2];
  return ({ x, y }) => [left + (x - view.x) * unit, top + (y - view.y) * unit];
}

function draw() {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  [canvas.width, canvas.height] = [width * ratio, height * ratio];
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  const style = getComputedStyle(canvas);
  const theme = (name) => style.getPropertyValue(name);
  const [unit, project] = [scale(), projection()];
  const points = places.map(project);
  const isShown = (bag) => !view.matches || view.matches.has(bag);
  const visible = largestFirst.filter((bag) =>
    points[bag].every((at, axis) => at > -20 && at < [width, height][axis] + 20),
  );
  const circle = (bag, extra) => {
    context.beginPath();
    context.arc(...points[bag], dotRadius(bag, unit) + extra, 0, 2 * Math.PI);
  };

  context.strokeStyle = theme("--soft");
  context.globalAlpha = bagCount > 1000 && view.zoom < 3 ? 0.3 : 0.5;
  context.beginPath();
  for (let bag = 1; bag < bagCount; bag++) traceEdge(context, project, places[tree.parents[bag]], places[bag]);
  context.stroke();

  // The largest tables come last, so that no crowd of small ones hides them.
  const shown = visible.filter(isShown);
  for (const bag of [...shown, ...visible.filter((bag) => !isShown(bag))].reverse()) {
    context.globalAlpha = isShown(bag) ? 1 : 0.15;
    context.fillStyle = colours[bag];
    circle(bag, view.matches?.size < 200 && isShown(bag) ? 2 : 0);
    context.fill();
  }
  context.globalAlpha = 1;
  if (visible.length <= 8 * MOST_CAPTIONS) drawCaptions(context, shown, points, theme);
  context.strokeStyle = theme("--ink");
  context.lineWidth = 2;
  circle(view.selected, 4);
  context.stroke();
}

// An edge bends round the centre, which keeps it within its wedge.
function traceEdge(context, project, from, to) {
  const turn = from.radius === 0 ? 0 : to.angle - from.angle;
  const steps = Math.ceil(Math.abs(turn) * 12) || 1;
  context.moveTo(...project(from));
  for (let step = steps - 1; step >= 0; step--) {
    const radius = to.radius - ((to.radius - from.radius) * step) / steps;
    const angle = to.angle - (turn * step) / steps;
    context.lineTo(...project({ x: radius * Math.cos(angle), y: radius * Math.sin(angle) }));
  }
}

// Names the atoms of as many bags as have room, the largest first.
function drawCaptions(context, bags, points, theme) {
  context.font = '11px ui-monospace, "DejaVu Sans Mono", monospace';
  context.textAlign = "center";
  const taken = bags.map((bag) => [points[bag][0] - 8, points[bag][1] - 8, 16, 16]);
  const overlap = (a, b) => a[0] < b[0] + b[2] && b[0] < a[0] + a[2] && a[1] < b[1] + b[3] && b[1] < a[1] + a[3];
  const isFree = (box) =>
    box[0] > 0 && box[0] + box[2] < canvas.clientWidth && !taken.some((other) => overlap(box, other));
  for (const bag of bags) {
    const labels = labelsOf(bag).map((label) => shorten(label, 26));
    const lines = labels.length > 5 ? [...labels.slice(0, 3), `and ${labels.length - 3} more`] : labels;
    const [width, height] = [
      8 + Math.max(0, ...lines.map((line) => context.measureText(line).width)),
      4 + 13 * lines.length,
    ];
    const [x, y] = points[bag];
    const corners = [
      [x + 17, y - height / 2],
      [x - 17 - width, y - height / 2],
      [x - width / 2, y + 17],
      [x - width / 2, y - 17 - height],
    ];
    const box = corners.map((corner) => [...corner, width, height]).find(isFree);
    if (!box || !lines.length) continue;
    const [toX, toY] = [Math.max(box[0], Math.min(x, box[0] + width)), Math.max(box[1], Math.min(y, box[1] + height))];
    context.strokeStyle = colours[bag];
    context.beginPath();
    context.moveTo(x, y);
    context.lineTo(toX, toY);
    context.roundRect(...box, 4);
    context.stroke();
    context.fillStyle = theme("--card");
    context.globalAlpha = 0.88;
    context.fill();
    context.globalAlpha = 1;
    context.fillStyle = theme("--ink");
    lines.forEach((line, index) => context.fillText(line, box[0] + width / 2, box[1] + 12 + 13 * index));
    if (taken.push(box) >= bags.length + MOST_CAPTIONS) break;
  }
}

let frame = 0;
function redraw() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(draw);
}

// The point `[x, y]` of the canvas stays where it is.
function zoom(factor, [x, y] = projection()(places[view.selected])) {
  const before = scale();
  view.zoom = Math.min(MOST_ZOOM, Math.max(1, view.zoom * factor));
  view.x += (x - canvas.clientWidth / 2) * (1 / before - 1 / scale());
  view.y += (y - canvas.clientHeight / 2) * (1 / before - 1 / scale());
  redraw();
}

function zoomOnSelected(factor) {
  reveal(view.selected);
  zoom(factor);
}

function reveal(bag) {
  const [x, y] = projection()(places[bag]);
  if (x < 0 || y < 0 || x > canvas.clientWidth || y > canvas.clientHeight)
    [view.x, view.y] = [places[bag].x, places[bag].y];
}

function fit() {
  Object.assign(view, { x: 0, y: 0, zoom: 1 });
  redraw();
}

function pointOf(event) {
  const corner = canvas.getBoundingClientRect();
  return [event.clientX - corner.left, event.clientY - corner.top];
}

function bagAt([x, y]) {
  const project = projection();
  let [nearest, least] = [null, 18];
  for (const bag of largestFirst) {
    const [bagX, bagY] = project(places[bag]);
    const distance = Math.hypot(bagX - x, bagY - y);
    if (distance < least) [nearest, least] = [bag, distance];
  }
  return nearest;
}

function showTip(point) {
  const bag = bagAt(point);
  tip.hidden = bag === null;
  canvas.style.cursor = bag === null ? "" : "pointer";
  if (bag === null) return;
  tip.textContent = `Up to ${rows(tree.weights[bag])} rows\n${shorten(labelsOf(bag).slice(0, 100).join("  "), 240)}`;
  tip.style.left = `${Math.max(0, Math.min(point[0] + 14, canvas.clientWidth - 325))}px`;
  tip.style.top = `${point[1] + (point[1] > canvas.clientHeight / 2 ? -14 - tip.offsetHeight : 18)}px`;
}

let drag = null;
canvas.onpointerdown = (event) => (drag = { from: pointOf(event), x: view.x, y: view.y, hasMoved: false });
canvas.onpointerleave = () => (tip.hidden = true);
canvas.onpointermove = (event) => {
  const point = pointOf(event);
  if (!drag || !event.buttons) return showTip(point);
  const [right, down] = [point[0] - drag.from[0], point[1] - drag.from[1]];
  drag.hasMoved ||= Math.hypot(right, down) > 4;
  if (!drag.hasMoved) return;
  tip.hidden = true;
  [view.x, view.y] = [drag.x - right / scale(), drag.y - down / scale()];
  redraw();
};
canvas.onclick = (event) => {
  const bag = drag?.hasMoved ? null : bagAt(pointOf(event));
  drag = null;
  if (bag !== null) select(bag);
};
canvas.ondblclick = (event) => zoom(event.shiftKey ? 1 / 2.5 : 2.5, pointOf(event));
// A plain turn of the wheel scrolls the page. A pinch on a touchpad comes with Ctrl.
canvas.addEventListener(
  "wheel",
  (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(2 ** (-Math.max(-40, Math.min(40, event.deltaY)) / 80), pointOf(event));
  },
  { passive: false },
);
canvas.onkeydown = (event) => {
  const move = (right, down) => () => redraw((view.x += (60 * right) / scale()), (view.y += (60 * down) / scale()));
  const moves = { ArrowLeft: move(-1, 0), ArrowRight: move(1, 0), ArrowUp: move(0, -1), ArrowDown: move(0, 1) };
  const action = { ...moves, "+": () => zoomOnSelected(2), "-": () => zoomOnSelected(1 / 2), 0: fit }[event.key];
  if (!action || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  action();
};
document.getElementById("zoom-in").onclick = () => zoomOnSelected(2);
document.getElementById("zoom-out").onclick = () => zoomOnSelected(1 / 2);
document.getElementById("fit").onclick = fit;
new ResizeObserver(redraw).observe(canvas);
matchMedia("(prefers-color-scheme: dark)").onchange = redraw;
