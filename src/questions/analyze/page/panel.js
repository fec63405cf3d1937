// The panel beside the picture: the selected bag, the search, and the legend. Names are only ever set as text.

const search = document.getElementById("search");
const MOST_BUTTONS = 12;
const MOST_ATOMS = 500;
const LEGEND_ROWS = 7;

function element(tag, properties, ...content) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...content);
  return made;
}

const fill = (id, ...content) => document.getElementById(id).replaceChildren(...content);

function bagButtons(bags, most) {
  const buttons = bags.slice(0, most).map((bag) => {
    const dot = element("i", { style: `background: ${colours[bag]}` });
    const title = `Bag ${bag + 1}: ${shorten(labelsOf(bag).slice(0, 100).join(" "), 300)}`;
    return element(
      "button",
      { title, ariaCurrent: bag === view.selected ? "true" : null, onclick: () => select(bag) },
      dot,
      rows(tree.weights[bag]),
    );
  });
  return buttons.length ? buttons : ["none"];
}

const orMore = (items, most) => (items.length > most ? [`and ${(items.length - most).toLocaleString("en")} more`] : []);

let isMatch = () => false;

function select(bag) {
  view.selected = bag;
  const labels = labelsOf(bag).sort(new Intl.Collator("en", { numeric: true }).compare);
  const chip = (label) => {
    const className = isMatch(label) ? "match" : label.startsWith("#") ? "unnamed" : "";
    return element("button", { className, title: "Find its bags", onclick: () => find(label) }, shorten(label, 200));
  };
  const neighbours = [...(bag > 0 ? [tree.parents[bag]] : []), ...children[bag]].sort(
    (a, b) => tree.weights[b] - tree.weights[a],
  );
  const listed = view.matches ? largestFirst.filter((other) => view.matches.has(other)) : largestFirst;
  fill(
    "bag-title",
    `Bag ${bag + 1}: ${counted(labels.length, "vertex", "vertices")}, up to ${rows(tree.weights[bag])} rows`,
  );
  fill("atoms", ...labels.slice(0, MOST_ATOMS).map(chip), ...orMore(labels, MOST_ATOMS));
  fill("neighbours", ...bagButtons(neighbours, MOST_BUTTONS), ...orMore(neighbours, MOST_BUTTONS));
  fill("largest-title", view.matches ? "The largest tables that have it" : "The largest tables");
  fill("largest", ...bagButtons(listed, MOST_BUTTONS));
  reveal(bag);
  redraw();
}

// The predicates in a label, which lists all atoms that share a vertex.
function predicatesOf(label) {
  const text = label.replace(/"(\\.|[^"\\])*"/g, "s");
  let [depth, outer] = [0, ""];
  for (const character of text) {
    if (character === ")") depth--;
    if (depth === 0 || (depth === 1 && character === ",")) outer += character;
    if (character === "(") depth++;
  }
  return outer.split(" ").map((atom) => `${atom.split("(")[0]}/${atom.includes("(") ? atom.split(",").length : 0}`);
}

function find(text) {
  search.value = text;
  const query = text.trim();
  const isNamed = (label) => !label.startsWith("#") || query.startsWith("#");
  const has = /^-?_*[a-z][\w']*\/\d+$/.test(query)
    ? (label) => predicatesOf(label).includes(query)
    : (label) => label.includes(query);
  isMatch = (label) => query !== "" && isNamed(label) && has(label);
  const matching = tree.labels.map(isMatch);
  const bags = largestFirst.filter((bag) => tree.bags[bag].some((vertex) => matching[vertex]));
  view.matches = query ? new Set(bags) : null;
  const vertices = counted(matching.filter(Boolean).length, "vertex", "vertices");
  fill(
    "found",
    !query
      ? ""
      : bags.length
        ? `${vertices} in ${counted(bags.length, "bag")}`
        : "In no bag: unknown, or simplified away",
  );
  select(bags.length && !view.matches.has(view.selected) ? bags[0] : view.selected);
}

function drawLegend() {
  const step = 10 * Math.max(1, Math.ceil((heaviest - lightest + 1) / 10 / LEGEND_ROWS));
  const counts = [];
  for (const weight of tree.weights) {
    const row = Math.floor((heaviest - weight) / step);
    counts[row] = (counts[row] ?? 0) + 1;
  }
  const bar = (count, row) =>
    `width: ${4 + (96 * Math.log(count)) / Math.log(bagCount + 1)}%; background: ${colour(heaviest - row * step)}`;
  const cells = (count, row) => [
    element("span", {}, rows(heaviest - row * step)),
    element("i", { style: bar(count, row) }),
    element("span", {}, count.toLocaleString("en")),
  ];
  fill("legend", ...counts.flatMap(cells));
}

search.oninput = () => find(search.value);
for (const button of document.querySelectorAll(".predicate")) {
  button.onclick = () => {
    find(button.textContent);
    document.getElementById("picture").scrollIntoView({ behavior: "smooth" });
  };
}
const part =
  tree.total > bagCount ? ` Only the ${bagCount.toLocaleString("en")} that lead to the largest tables are drawn.` : "";
fill(
  "summary",
  `${counted(tree.total, "bag")}. Each is a dot, coloured by the size of its table and joined to its neighbours in the tree.${part}`,
);
drawLegend();
select(view.selected);
draw();
