const MOST_ALIKE = 150;
const places = data.shifts.map((_, place) => place);
const standsOut = (place, key) => data.outliers.some((each) => each.shift === place && (!key || each.measure === key));
const dots = (x, y, key) => ({ x, y, customdata: places, mode: "markers", cliponaxis: false,
  text: data.shifts.map((shift) => `${text(shift.name)} at ${shift.start_s.toFixed(2)} s`),
  marker: { size: places.map((place) => (standsOut(place, key) ? 10 : places.length > 100 ? 5 : 8)), opacity: 0.85, line: { width: 0 },
    color: places.map((place) => (standsOut(place, key) ? BAD : COLOURS[1])) } });
const opensShifts = (chart) => chart.on("plotly_click", ({ points: [{ customdata }] }) => { location.hash = `shift-${customdata + 1}`; });

function drawDrive() {
  const { time_s: x, driving, output, ratio } = data.drive;
  const curve = (name, y, color, yaxis) => ({ x, y, name, yaxis, mode: "lines", hoverinfo: "skip", showlegend: yaxis === "y", line: { color, width: 1.2 } });
  const marks = dots(data.shifts.map((shift) => (shift.start_s + shift.end_s) / 2), data.shifts.map((shift) => Math.sqrt(Math.abs(shift.from_ratio * shift.to_ratio))));
  const ratios = data.gears.map((gear) => Number(Math.abs(gear.ratio).toPrecision(3))).sort((a, b) => a - b)
    .filter((each, place, all) => !place || each > 1.03 * all[place - 1]);
  draw(byId("drive"), () => ({
    traces: [curve(DRIVING, driving, COLOURS[0], "y"), curve("output", output, COLOURS[2], "y"), curve("ratio", ratio, COLOURS[8], "y2"),
      { ...marks, yaxis: "y2", showlegend: false, hoverinfo: "text" }],
    layout: { height: 430, margin: { l: 52, r: 8, t: 26, b: 38 }, showlegend: true, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      xaxis: { anchor: "y2", range: [x[0], x.at(-1)], title: { text: "time, s", standoff: 4 }, zeroline: false },
      yaxis: { domain: [0.56, 1], fixedrange: true, title: { text: "speed, rpm" } },
      yaxis2: { domain: [0, 0.5], fixedrange: true, type: "log", title: { text: "ratio" },
        ...(ratios.length && { tickvals: ratios, griddash: "dot", gridcolor: "#8a94a0", range: [Math.log10(Math.min(...ratios) / 1.25), Math.log10(Math.max(...ratios) * 1.4)] }) } },
    tools: true,
  }));
  opensShifts(byId("drive"));
}

function drawAmong(chosen) {
  const alike = places.filter((place) => place !== chosen && data.plots[place] && data.shifts[place].name === data.shifts[chosen].name);
  byId("among").hidden = !alike.length || !data.plots[chosen];
  if (byId("among").hidden) return;
  const ratio = (place, line) => {
    const curve = points(data.plots[place].panels.find((panel) => panel.label === "ratio").lines[0].curve);
    return { ...curve, x0: curve.x0 - data.shifts[place].start_s, line, hoverinfo: "skip" };
  };
  const others = alike.slice(0, MOST_ALIKE).map((place) => ratio(place, { color: "#8a94a060", width: 1 }));
  draw(byId("among").lastChild, () => ({ traces: [...others, ratio(chosen, { color: standsOut(chosen) ? BAD : COLOURS[1], width: 2.2 })],
    layout: { height: 240, xaxis: { title: { text: "time, s" } }, yaxis: { title: { text: "ratio" } } } }));
}

function showShift(chosen) {
  const shift = data.shifts[chosen];
  const rows = [...byId("shifts").rows];
  rows.forEach((row, place) => row.setAttribute("aria-current", place === chosen));
  byId("shifts").closest(".scroll").scrollTop = rows[chosen].offsetTop - 140;
  byId("shift-title").textContent = `${shift.name}, ${shift.kind} at ${shift.start_s.toFixed(2)} s`;
  for (const [id, other] of [["earlier", chosen - 1], ["later", chosen + 1]]) {
    Object.assign(byId(id), { hidden: !data.shifts[other], onclick: () => { history.replaceState(null, "", `#shift-${other + 1}`); showShift(other); } });
  }
  byId("no-plot").hidden = Boolean(data.plots[chosen]);
  showPlots([data.plots[chosen]].filter(Boolean), null);
  drawAmong(chosen);
}

// The address says which shift is shown, as in #shift-17, so that it can be sent to someone and Back works.
function followShift() {
  const chosen = location.hash.match(/^#shift-(\d+)$/)?.[1] - 1;
  if (!data.shifts[chosen]) return false;
  showShift(chosen);
  byId("chosen-shift").scrollIntoView();
  return true;
}

drawDrive();
if (places.length) {
  Object.assign(PHASE_COLOURS, { "fill and torque phase": PHASE_COLOURS.fill, "torque phase": PHASE_COLOURS.handover, flare: PHASE_COLOURS.unload, "inertia phase": PHASE_COLOURS.synchronise });
  PANEL_PX[data.plots.find(Boolean).panels[0].label] = 220;
  for (const { key, label, unit } of data.measures) {
    const values = dots(data.shifts.map((shift) => text(shift.name)), data.shifts.map((shift) => shift[key]), key);
    tile("measures", `${label}, ${unit}`, "each dot is a shift", [{ ...values, hovertemplate: "%{text}: %{y:.3~r}<extra></extra>" }],
      { xaxis: { type: "category", automargin: true, tickfont: { size: 10 } }, yaxis: { rangemode: "tozero" } });
  }
  queueMicrotask(() => document.querySelectorAll("#measures .js-plotly-plot").forEach(opensShifts));
  addEventListener("hashchange", followShift);
  if (!followShift()) showShift(data.outliers[0]?.shift ?? 0);
}
