// The map of fixed times. It is plain SVG, so that filling it in takes no time from the curves.
const MAP = { left: 44, top: 4, width: 270, height: 260 };
const FORBIDDEN_COLOURS = { jerk: BAD, "shift time": "#b8741a", "torque hole": "#9350b3", "no tie-up": "#1d232a", refused: "#6b7785" };
const OTHER_FORBIDDEN = "#d0569a";
const MAP_REST_MS = 250; // a slider that still moves has the processor to itself
const map = { subject: null, axes: null, rows: [], filling: false, marks: [] };

function svg(parent, tag, attributes, words = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = words;
  return element;
}

// Each axis has even steps, and its first value is one step. A cell has its value in its middle.
const shareOf = (values, value) => (value / values[0] - 0.5) / values.length;
const mapX = (value) => MAP.left + MAP.width * shareOf(map.axes[0], value);
const mapY = (value) => MAP.top + MAP.height * (1 - shareOf(map.axes[2], value));
const forbiddenColour = (name) => FORBIDDEN_COLOURS[name] || OTHER_FORBIDDEN;
const blue = (share) => `color-mix(in oklab, #1f6fb5 ${Math.round(14 + 86 * share)}%, #fff)`;

function hatched(parent, corners, width, height, name) {
  const [colour, each] = [forbiddenColour(name), (piece) => corners.map(([x, y]) => `M${x},${y + height}${piece}`).join("")];
  svg(parent, "path", { d: each(`h${width}v${-height}h${-width}z`), fill: colour, "fill-opacity": 0.13, class: "fails", "shape-rendering": "crispEdges" });
  svg(parent, "path", { d: each(`l${width},${-height}`), stroke: colour, "stroke-opacity": 0.5 });
}

function drawMap() {
  const [across, key, up] = map.axes;
  const [width, height, measure] = [MAP.width / across.length, MAP.height / up.length, byId("shade").value];
  const points = map.rows.flat();
  const passing = points.filter((point) => !point.fails.length).map((point) => point[measure]);
  const [least, most] = [Math.min(...passing), Math.max(...passing)];
  const element = byId("map");
  element.replaceChildren();
  svg(element, "rect", { x: MAP.left, y: MAP.top, width: MAP.width, height: MAP.height, fill: "#fafbfc", stroke: "#dde2e7" });
  const forbidden = new Map();
  map.rows.forEach((row, y) => row.forEach((point, x) => {
    const [left, top] = [MAP.left + x * width, MAP.top + MAP.height - (y + 1) * height];
    if (point.fails.length) forbidden.set(point.fails[0], [...forbidden.get(point.fails[0]) || [], [left, top]]);
    else svg(element, "rect", { x: left, y: top, width, height, class: "passes", "shape-rendering": "crispEdges", style: `fill: ${blue((point[measure] - least) / (most - least || 1))}` });
  }));
  for (const [name, corners] of forbidden) hatched(element, corners, width, height, name);
  for (let place = 3; place < across.length; place += 4) {
    svg(element, "text", { x: mapX(across[place]), y: MAP.top + MAP.height + 14, "text-anchor": place + 1 < across.length ? "middle" : "end", dx: place + 1 < across.length ? 0 : 10 }, across[place]);
    svg(element, "text", { x: MAP.left - 4, y: mapY(up[place]) + 4, "text-anchor": "end" }, up[place]);
  }
  svg(element, "text", { x: MAP.left + MAP.width / 2, y: MAP.top + MAP.height + 30, "text-anchor": "middle" }, "ramp tₘ, ms");
  svg(element, "text", { transform: `translate(10 ${MAP.top + MAP.height / 2}) rotate(-90)`, "text-anchor": "middle" }, key === "overlap_ms" ? "overlap tₙ, ms" : "plateau, %");
  svg(element, "g", { id: "map-marks" });
  markMap(map.marks);

  const legend = byId("map-legend");
  legend.replaceChildren();
  if (passing.length) {
    const item = add(legend, "span");
    Object.assign(add(item, "i").style, { width: "34px", background: `linear-gradient(to right, ${blue(0)}, ${blue(1)})` });
    item.append(`passes: ${worded(measure, least).split(" ")[0]} to ${worded(measure, most)}`);
  }
  for (const name of forbidden.keys()) {
    const item = add(legend, "span");
    hatched(svg(item, "svg", { width: 12, height: 12 }), [[0, 0]], 12, 12, name);
    item.append(name);
  }
  element.setAttribute("aria-busy", points.length < across.length * up.length);
}

// A ring is a timing that follows the load, at the times that it gave; the dot is the fixed times.
function markMap(marks) {
  const layer = byId("map-marks");
  map.marks = marks;
  layer?.replaceChildren();
  for (const { x, y, fixed, untouched } of layer ? marks : []) {
    const within = (value, low, size) => Math.min(Math.max(value, low), low + size);
    const at = { cx: within(mapX(x), MAP.left, MAP.width), cy: within(mapY(y), MAP.top, MAP.height), r: 6 };
    svg(layer, "circle", { ...at, fill: "none", stroke: "#fff", "stroke-width": 4.5 });
    svg(layer, "circle", { ...at, fill: fixed && !untouched ? COLOURS[0] : "none", stroke: untouched ? "#8a94a0" : COLOURS[0], "stroke-width": 2 });
  }
}

// Row by row, and only for as long as `question` still has the same subject.
async function fillMap(subject, question, axes) {
  if (subject === map.subject) return;
  Object.assign(map, { subject, question, axes, rows: [] });
  byId("map-words").textContent = "Click or drag on the map to try those times.";
  drawMap();
  if (map.filling) return;
  map.filling = true;
  while (map.rows.length < map.axes[2].length) {
    const { rows } = map;
    if (!rows.length) await new Promise((resolve) => setTimeout(resolve, MAP_REST_MS));
    if (rows !== map.rows) continue;
    const answer = await post("map", { ...map.question, row: rows.length });
    if (rows !== map.rows) continue;
    if (answer.errors) {
      byId("map-words").textContent = `The map ends here: ${answer.errors.join("; ")}`;
      break;
    }
    rows.push(answer.points);
    drawMap();
  }
  map.filling = false;
}

function watchMap(onPick) {
  const point = (event) => {
    if (!map.axes) return;
    const [across, key, up] = map.axes;
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(byId("map").getScreenCTM().inverse());
    const [x, y] = [Math.floor(across.length * (at.x - MAP.left) / MAP.width), Math.floor(up.length * (1 - (at.y - MAP.top) / MAP.height))];
    if (!(x in across && y in up)) return;
    const cell = map.rows[y]?.[x];
    const figures = ["slip_work_j", "peak_jerk_m_s3", "shift_time_s"].filter((measure) => cell && measure in cell).map((measure) => worded(measure, cell[measure]));
    const verdict = !cell ? [] : [cell.fails.length ? `fails: ${cell.fails.join(", ")}` : "passes"];
    byId("map-words").textContent = [`${across[x]} ms, ${up[y]} ${key === "overlap_ms" ? "ms" : "%"}`, ...figures, ...verdict].join(" · ");
    if (event.type === "click" || (event.buttons === 1 && event.pointerType === "mouse")) onPick(across[x], key, up[y]);
  };
  for (const type of ["click", "pointermove"]) byId("map").addEventListener(type, point);
  byId("shade").addEventListener("input", () => map.axes && drawMap());
}
