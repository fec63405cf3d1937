// The tree, and the place of each bag in a disc of radius 1.

const tree = JSON.parse(document.getElementById("tree").textContent);
const bagCount = tree.bags.length;
const children = tree.bags.map(() => []);
tree.parents.forEach((parent, bag) => bag > 0 && children[parent].push(bag));
const largestFirst = tree.bags.map((_, bag) => bag).sort((a, b) => tree.weights[b] - tree.weights[a] || a - b);
const heaviest = tree.weights[largestFirst[0]];
const lightest = tree.weights[largestFirst[bagCount - 1]];

// The distance between bags if they were spread evenly.
const spacing = Math.sqrt(Math.PI / bagCount);

// Each subtree gets a wedge by its size, and each level a ring by its number of bags. Where the rings are too close to
// tell apart they are turned against each other, so that a long path winds into a spiral and still fills the disc.
function layOut() {
  const sizes = new Float64Array(bagCount).fill(1);
  for (let bag = bagCount - 1; bag > 0; bag--) sizes[tree.parents[bag]] += sizes[bag];

  const depths = new Uint32Array(bagCount);
  const wedges = [[0, 2 * Math.PI]];
  const levels = [];
  for (let bag = 0; bag < bagCount; bag++) {
    levels[depths[bag]] = (levels[depths[bag]] ?? 0) + 1;
    let [start, width] = wedges[bag];
    for (const child of children[bag]) {
      depths[child] = depths[bag] + 1;
      wedges[child] = [start, (width * sizes[child]) / (sizes[bag] - 1)];
      start += wedges[child][1];
    }
  }

  const rings = [{ radius: 0, turn: 0 }];
  for (let depth = 1, inside = 0; depth < levels.length; depth++) {
    const { radius: inner, turn } = rings[depth - 1];
    inside += levels[depth];
    const radius = Math.sqrt(inside / (bagCount - 1));
    const sideways = Math.sqrt(Math.max(0, (0.45 * spacing) ** 2 - (radius - inner) ** 2));
    rings.push({ radius, turn: turn + sideways / radius });
  }
  return wedges.map(([start, width], bag) => {
    const { radius, turn } = rings[depths[bag]];
    const angle = start + width / 2 + turn - Math.PI / 2;
    return { radius, angle, x: radius * Math.cos(angle), y: radius * Math.sin(angle) };
  });
}

const places = layOut();

// From 0 for the smallest table to 1 for the largest. Tables that are all small get no alarming colour.
const heat = (weight) => (weight - lightest) / Math.max(heaviest - lightest, 120 - lightest, 1);

const RAMP = [
  [143, 176, 207],
  [110, 190, 170],
  [240, 200, 80],
  [238, 125, 50],
  [200, 30, 55],
];

function colour(weight) {
  const position = heat(weight) * (RAMP.length - 1);
  const low = Math.min(Math.floor(position), RAMP.length - 2);
  return `rgb(${RAMP[low].map((value, part) => Math.round(value + (RAMP[low + 1][part] - value) * (position - low)))})`;
}

// Weights are rounded, so only a power of two gets all its digits.
function rows(weight) {
  const count = 2 ** (weight / 10);
  if (count < 1e6) return Math.round(weight % 10 ? count.toPrecision(2) : count).toLocaleString("en");
  return isFinite(count) ? count.toExponential(1).replace("+", "") : `1e${Math.ceil((weight / 10) * Math.log10(2))}`;
}

const counted = (count, noun, plural = noun + "s") => `${count.toLocaleString("en")} ${count === 1 ? noun : plural}`;
const shorten = (text, length) => (text.length > length ? text.slice(0, length - 1) + "…" : text);
const labelsOf = (bag) => tree.bags[bag].map((vertex) => tree.labels[vertex]);
