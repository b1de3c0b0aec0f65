const CONTROLLERS = {
  before: { name: "untuned", colour: "#8a94a0", symbol: "circle" },
  after: { name: "tuned", colour: "#d9730d", symbol: "star" },
  fixed_ramp: { name: "fixed ramp", colour: "#1d232a", symbol: "diamond" },
};
const UNITS = { slip_work_j: ["slip work, kJ", 0.001], peak_jerk_m_s3: ["jerk, m/s³", 1], shift_time_s: ["shift time, s", 1] };
const BAR_UNITS = { ...UNITS, torque_hole: ["torque hole", 1], flare_rpm: ["flare, rpm", 1], engine_droop_rpm: ["engine droop, rpm", 1],
  tie_up_j: ["tie-up energy, J", 1] };
const KEYS = [...document.querySelectorAll("#timing th[data-key]")].map((heading) => heading.dataset.key);
const BLUES = [[0, "#eef4fa"], [1, "#1f6fb5"]];
const LEGEND = { orientation: "h", x: 0, y: 1, yanchor: "bottom" };

const show = (element, traces, layout) => draw(element, () => ({ traces, layout }));
const panel = (title) => ({ height: 400, showlegend: true, legend: LEGEND, margin: { l: 64, r: 10, t: 64, b: 60 },
  title: { text: title, x: 0, xref: "paper", y: 0.97, font: { size: 14 } } });

function mark(controller, x, y) {
  const { name, colour, symbol } = CONTROLLERS[controller];
  const marker = { symbol, color: colour, size: symbol === "star" ? 19 : 12, line: { color: "#fff", width: 1.5 } };
  return { x: [x], y: [y], name, mode: "markers", marker, hoverinfo: "name", cliponaxis: false };
}

function drawBars() {
  const measure = byId("measure").value;
  const [label, scale] = BAR_UNITS[measure];
  data.bars.forEach((group, place) => {
    const bars = Object.entries(CONTROLLERS).map(([key, { name, colour }]) => (
      { type: "bar", name, x: group[key].shifts, y: group[key][measure].map((value) => value && value * scale), marker: { color: colour } }));
    const element = byId("bars").children[place] || byId("bars").appendChild(document.createElement("div"));
    draw(element, (width) => ({ traces: bars, layout: { height: 260, showlegend: !place, legend: LEGEND, yaxis: { title: { text: label } },
      xaxis: { type: "category", automargin: true, range: [-0.5, Math.max(group.after.shifts.length, width / 200) - 0.5] } } }));
  });
}

const chosenOf = (band) => (band.load ? "after" : "fixed_ramp");

function drawFront(band) {
  const heat = (point) => point.slip_work_j / 1000;
  const front = { x: band.front.map(heat), y: band.front.map((point) => point.peak_jerk_m_s3), mode: "markers", showlegend: false,
    text: band.front.map((point) => [`${point.shift_time_s} s`, ...KEYS.map((key) => `${key} = ${point[key]}`)].join("<br>")),
    hovertemplate: "%{x} kJ, %{y} m/s³, %{text}<extra></extra>",
    marker: { size: 9, color: band.front.map((point) => point.shift_time_s), colorscale: "Viridis", colorbar: { title: { text: "time, s" }, thickness: 10 } } };
  const marks = [["before", band.before], [chosenOf(band), band.after]].map(([key, point]) => mark(key, heat(point), point.peak_jerk_m_s3));
  const title = !band.load ? "Over all loads" : band.front.length ? "The Pareto front" : "No candidate is feasible";
  show(byId("front"), [front, ...marks], { ...panel(title), xaxis: { title: { text: UNITS.slip_work_j[0] } }, yaxis: { title: { text: UNITS.peak_jerk_m_s3[0] } } });
}

// An axis counts the grid's points. It is labelled with the time that each gives in line with the chosen one, and the value that sets it.
function axisOf({ key, values }, label, times) {
  const bare = key.endsWith("_ms") || key === "plateau_percent";
  const setting = key.replace("_percent", ", %").replace("_", " ");
  const title = !bare ? `${label}, ms (${setting})` : key.endsWith("_ms") ? `${label}, ms` : setting;
  return { title: { text: title }, tickvals: values.map((_, place) => place), range: [-0.5, values.length - 0.5], showgrid: false, zeroline: false,
    tickangle: 0, ticktext: values.map((value, place) => (bare ? `${value}` : `${Math.round(times[place])}<br>(${value})`)) };
}

function drawMap(id, title, key, band) {
  const { across, up, points } = band.map;
  const hatching = { x: [], y: [], mode: "lines", name: "forbidden", hoverinfo: "skip", line: { color: "#b3261e", width: 1 } };
  points.forEach((row, y) => row.forEach((point, x) => {
    for (const offset of point.fails.length ? [-2 / 3, -1 / 3, 0, 1 / 3, 2 / 3] : []) {
      hatching.x.push(x - 0.5 + Math.max(offset, 0), x + 0.5 + Math.min(offset, 0), null);
      hatching.y.push(y - 0.5 - Math.min(offset, 0), y + 0.5 - Math.max(offset, 0), null);
    }
  }));
  const z = points.map((row) => row.map((point) => point[key]));
  const words = (point) => `t_m ${point.ramp_ms} ms, overlap ${point.overlap_ms} ms<br>${point.fails.length ? `fails: ${text(point.fails.join(", "))}` : "passes"}`;
  const colours = { type: "heatmap", z, zmin: Math.min(...z.flat()), zmax: Math.min(Math.max(...z.flat()), 2 * z[up.at][across.at]),
    colorscale: BLUES, colorbar: { thickness: 10 }, text: points.map((row) => row.map(words)), hovertemplate: "%{z}<br>%{text}<extra></extra>" };
  show(byId(id), [colours, hatching, mark(chosenOf(band), across.at, up.at)], { ...panel(title),
    xaxis: axisOf(across, "t_m", points[up.at].map((point) => point.ramp_ms)),
    yaxis: axisOf(up, "overlap", points.map((row) => row[across.at].overlap_ms)) });
}

function fillTable(shift, chosen) {
  const body = document.querySelector("#timing tbody");
  body.replaceChildren();
  shift.bands.forEach((band, place) => {
    const row = body.insertRow();
    const label = `${band.load || "fixed ramp"}${band.feasible ? "" : ": not feasible"}`;
    Object.assign(row.insertCell(), { className: band.feasible ? "" : "failure", textContent: label });
    const values = KEYS.map((key) => (!band.load && key.includes("_rate_") ? "–" : band[key]));
    const figures = Object.entries(UNITS).map(([key, [, scale]]) => `${figure(band.before[key] * scale)} → ${figure(band.after[key] * scale)}`);
    for (const textContent of [...values, band.ramp_ms, band.overlap_ms, ...figures]) Object.assign(row.insertCell(), { className: "number", textContent });
    row.setAttribute("aria-current", place === chosen);
    row.addEventListener("click", () => { byId("band").selectedIndex = place; showBand(); });
  });
}

function showBand() {
  const shift = data.shifts[byId("shift").selectedIndex];
  const band = shift.bands[byId("band").selectedIndex];
  fillTable(shift, byId("band").selectedIndex);
  drawFront(band);
  drawMap("heat-map", "Slip work, kJ", "slip_work_kj", band);
  drawMap("jerk-map", "Jerk, % of its limit", "jerk_percent", band);
}

function showShift() {
  const bands = data.shifts[byId("shift").selectedIndex].bands;
  byId("band").replaceChildren(...bands.map((band) => new Option(band.load ? `load ${band.load}` : "fixed ramp")));
  byId("band").selectedIndex = bands.findLastIndex((band) => band.load);
  showBand();
}

byId("measure").addEventListener("change", drawBars);
byId("shift").addEventListener("change", showShift);
byId("band").addEventListener("change", showBand);
drawBars();
showShift();
