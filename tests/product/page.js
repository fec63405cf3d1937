// Uses the page as a person would, and leaves what it saw as JSON in an element for page.rs.
{
  const text = (id) => document.getElementById(id).textContent;
  const texts = (selector) => [...document.querySelectorAll(selector)].map((element) => element.textContent);
  const picture = () => (draw(), canvas.toDataURL());
  const seen = {
    errors,
    summary: text("summary"),
    first: text("bag-title").split(": ")[1],
    rules: texts("#causes pre"),
  };
  seen.images = document.images.length;

  const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  let [painted, red] = [0, 0];
  for (let at = 0; at < pixels.length; at += 4) {
    painted += pixels[at + 3] > 128;
    red += pixels[at + 3] > 128 && pixels[at] > 180 && pixels[at + 1] < 60;
  }
  [seen.paintedShare, seen.redPixels] = [painted / (pixels.length / 4), red];

  const points = places.map(projection());
  const sorted = [...points].sort((a, b) => a[0] - b[0]);
  seen.closestPair = 99;
  sorted.forEach(([x, y], index) => {
    for (let other = index + 1; sorted[other]?.[0] - x < seen.closestPair; other++) {
      seen.closestPair = Math.min(seen.closestPair, Math.hypot(sorted[other][0] - x, sorted[other][1] - y));
    }
  });

  const [corner, last] = [canvas.getBoundingClientRect(), largestFirst.at(-1)];
  canvas.dispatchEvent(
    new MouseEvent("click", { clientX: corner.left + points[last][0], clientY: corner.top + points[last][1] }),
  );
  seen.clicked = text("bag-title").startsWith(`Bag ${last + 1}:`);

  const whole = picture();
  document.getElementById("zoom-in").click();
  seen.zoomed = picture() !== whole;
  document.getElementById("fit").click();
  seen.fitted = picture() === whole;

  search.value = query;
  search.dispatchEvent(new Event("input"));
  [seen.found, seen.atoms] = [text("found"), texts("#atoms button")];

  const json = JSON.stringify(seen).replace(/[<>&]/g, (character) => "\\u00" + character.charCodeAt(0).toString(16));
  document.body.append(element("output", {}, json));
}
