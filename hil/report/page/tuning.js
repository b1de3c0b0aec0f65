const CONTROLLERS = {
  before: { name: "untuned", colour: "#8a94a0", symbol: "circle" },
  after: { name: "tuned", colour: "#d9730d", symbol: "star" },
  fixed_ramp: { name: "fixed ramp", colour: "#1d232a", symbol: "diamond" },
};
const UNITS = { slip_work_j: ["slip work, kJ", 0.001], peak_jerk_m_s3: ["jerk, m/s³", 1], shift_time_s: ["shift time, s", 1] };
const KEYS = [...document.querySelectorAll("#timing th[data-key]")].map((heading) => heading.dataset.key);
const BLUES = [[0, "#eef4fa"], [1, "#1f6fb5"]];
const LEGEND = { orientation: "h", x: 0, y: 1, yanchor: "bottom" };

const panel = (title) => ({ height: 430, showlegend: true, legend: LEGEND, margin: { l: 56, r: 10, t: 64, b: 44 },
  title: { text: title, x: 0, xref: "paper", y: 0.97, font: { size: 14 } } });

function mark(controller, x, y) {
  const { name, colour, symbol } = CONTROLLERS[controller];
  const marker = { symbol, color: colour, size: symbol === "star" ? 19 : 12, line: { color: "#fff", width: 1.5 } };
  return { x: [x], y: [y], name, mode: "markers", marker, hoverinfo: "name", cliponaxis: false };
}

function drawBars() {
  const measure = byId("measure").value;
  const [label, scale] = UNITS[measure];
  data.bars.forEach((group, place) => {
    const bars = Object.entries(CONTROLLERS).map(([key, { name, colour }]) => (
      { type: "bar", name, x: group[key].shifts, y: group[key][measure].map((value) => value * scale), marker: { color: colour } }));
    const element = byId("bars").children[place] || byId("bars").appendChild(document.createElement("div"));
    draw(element, bars, { height: 280, showlegend: !place, legend: LEGEND, xaxis: { type: "category" }, yaxis: { title: { text: label } } });
  });
}

function drawFront(band) {
  const heat = (point) => point.slip_work_j / 1000;
  const front = { x: band.front.map(heat), y: band.front.map((point) => point.peak_jerk_m_s3), mode: "markers", showlegend: false,
    text: band.front.map((point) => [`${point.shift_time_s} s`, ...KEYS.map((key) => `${key} = ${point[key]}`)].join("<br>")),
    hovertemplate: "%{x} kJ, %{y} m/s³, %{text}<extra></extra>",
    marker: { size: 9, color: band.front.map((point) => point.shift_time_s), colorscale: "Viridis", colorbar: { title: { text: "time, s" }, thickness: 10 } } };
  const marks = ["before", "after"].map((key) => mark(key, heat(band[key]), band[key].peak_jerk_m_s3));
  draw(byId("front"), [front, ...marks], { ...panel(band.front.length ? "The Pareto front" : "No candidate is feasible"),
    xaxis: { title: { text: UNITS.slip_work_j[0] } }, yaxis: { title: { text: UNITS.peak_jerk_m_s3[0] } } });
}

// The grid's points are evenly spaced in the logarithm, so the axes count points and are labelled with the values.
const placeOn = (axis, value) => (axis.length - 1) * Math.log(value / axis[0]) / Math.log(axis.at(-1) / axis[0]);
const axisOf = (values, title) => ({ title: { text: title }, tickvals: values.map((_, place) => place), ticktext: values.map(Math.round),
  range: [-0.5, values.length - 0.5], showgrid: false, zeroline: false });

function drawMap(id, title, cells, shift, map) {
  const engages = shift.shifts[0].startsWith("N");
  const hatching = { x: [], y: [], mode: "lines", name: "forbidden", hoverinfo: "skip", line: { color: "#b3261e", width: 1 } };
  map.broken.forEach((row, y) => row.forEach((broken, x) => {
    for (const offset of broken ? [-2 / 3, -1 / 3, 0, 1 / 3, 2 / 3] : []) {
      hatching.x.push(x - 0.5 + Math.max(offset, 0), x + 0.5 + Math.min(offset, 0), null);
      hatching.y.push(y - 0.5 - Math.min(offset, 0), y + 0.5 - Math.max(offset, 0), null);
    }
  }));
  const allowed = cells.flat().filter((_, place) => !map.broken.flat()[place]);
  const top = allowed.length ? Math.min(1.5 * Math.max(...allowed), Math.max(...cells.flat())) : Math.max(...cells.flat());
  const heat = { type: "heatmap", z: cells, zmin: Math.min(...cells.flat()), zmax: top, colorscale: BLUES, colorbar: { thickness: 10 },
    text: map.broken.map((row) => row.map((broken) => (broken ? `fails: ${text(broken)}` : "passes"))), hovertemplate: "%{z}, %{text}<extra></extra>" };
  const fixed = shift.fixed_ramp;
  const points = { before: map.untuned, fixed_ramp: fixed && [fixed.ramp_ms, engages ? fixed.plateau_percent : fixed.overlap_ms], after: map.chosen };
  const onMap = (axis, value) => Math.min(Math.max(placeOn(axis, value), -0.5), axis.length - 0.5);
  const marks = Object.entries(points).filter(([, point]) => point).map(([key, [x, y]]) => mark(key, onMap(map.ramp_ms, x), onMap(map.other, y)));
  draw(byId(id), [heat, hatching, ...marks], { ...panel(title), legend: { ...LEGEND, font: { size: 10 }, itemwidth: 30 },
    xaxis: axisOf(map.ramp_ms, "t_m, ms"), yaxis: axisOf(map.other, engages ? "plateau, %" : "overlap, ms") });
}

function fillTable(shift, chosen) {
  const body = document.querySelector("#timing tbody");
  body.replaceChildren();
  const add = (label, timing, figures) => {
    const row = body.insertRow();
    row.insertCell().textContent = label + (timing.feasible ? "" : " (not feasible)");
    row.cells[0].className = timing.feasible ? "" : "failure";
    const unused = (key) => !timing.before && key.includes("_rate_");
    for (const cell of [...KEYS.map((key) => (unused(key) ? "–" : timing[key])), timing.ramp_ms, timing.overlap_ms, ...figures]) {
      Object.assign(row.insertCell(), { className: "number", textContent: cell });
    }
    return row;
  };
  shift.bands.forEach((band, place) => {
    const figures = Object.entries(UNITS).map(([key, [, scale]]) => `${figure(band.before[key] * scale)} → ${figure(band.after[key] * scale)}`);
    const row = add(band.load, band, figures);
    row.dataset.band = place;
    row.setAttribute("aria-current", place === chosen);
    row.addEventListener("click", () => { byId("band").selectedIndex = place; showBand(); });
  });
  if (shift.fixed_ramp) add("fixed ramp", shift.fixed_ramp, ["", "", ""]);
}

function showBand() {
  const shift = data.shifts[byId("shift").selectedIndex];
  const band = shift.bands[byId("band").selectedIndex];
  fillTable(shift, byId("band").selectedIndex);
  drawFront(band);
  drawMap("heat-map", "Slip work, kJ", band.map.slip_work_kj, shift, band.map);
  drawMap("jerk-map", "Jerk, % of its limit", band.map.jerk_percent, shift, band.map);
}

function showShift() {
  const bands = data.shifts[byId("shift").selectedIndex].bands;
  byId("band").replaceChildren(...bands.map((band) => new Option(`load ${band.load}`)));
  byId("band").selectedIndex = bands.length - 1;
  showBand();
}

byId("measure").addEventListener("change", drawBars);
byId("shift").addEventListener("change", showShift);
byId("band").addEventListener("change", showBand);
drawBars();
showShift();
