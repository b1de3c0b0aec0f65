const PHASE_COLOURS = {
  plan: "#8a94a0", unload: "#b08ad6", fill: "#5aa7e8", take_up: "#46c2c0",
  handover: "#f0b429", synchronise: "#ef7b4b", lock: "#58b87a", inch: "#d67ab1",
};
const TRADE_WORDS = {{ TRADE_WORDS | tojson }};
const NO_VALUE = 65535;
const KEPT = "#17714a";
const ROW_PX = 17;
const PANEL_PX = { "speed, rpm": 150, "torque, N·m": 150, stroke: 55, "machine, km/h": 65, "driver, %": 60 };
const [viewsRow, legendRow, runChart] = byId("run-plot").children;
const hiddenLines = new Set();
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: `12px ${FONT}` });
const widthOf = (words) => ruler.measureText(words).width;
const phaseColour = (name) => PHASE_COLOURS[name] || "#8a94a0";
let showsBaseline = true;
let redrawRun;

function points(curve) {
  const bytes = Uint8Array.from(atob(curve.counts), (letter) => letter.charCodeAt(0));
  const y = Array.from(new Uint16Array(bytes.buffer), (count) => (count === NO_VALUE ? null : curve.lowest + count * curve.step));
  return { x0: curve.start_s, dx: curve.step_s, y, mode: "lines" };
}

// Puts labels side by side, and begins a new row where the next would not fit. Returns how many rows they take.
function flow(labels, width) {
  let [x, row] = [0, 0];
  for (const label of labels) {
    if (x && x + label.width > width) [x, row] = [0, row + 1];
    Object.assign(label, { x, row });
    x += label.width + 12;
  }
  return row + 1;
}

// The requests and faults above the plot, each in the first row that has room for it.
function placeMarks(plot, width) {
  const ends = [0, 0, 0];
  return plot.marks.map((mark) => {
    const at = width * (mark.time_s - plot.from_s) / (plot.to_s - plot.from_s);
    const left = Math.min(at, width - widthOf(mark.text) - 4);
    const row = ends.findIndex((end) => end <= left || !end);
    if (row >= 0) ends[row] = left + widthOf(mark.text) + 8;
    return { ...mark, row, shift: left - at };
  });
}

function limitParts(limit, axis, plot, narrow) {
  const color = limit.broken ? BAD : KEPT;
  const line = { color, width: 1.6, dash: "dash" };
  const [x0, x1] = [Math.max(limit.from_s, plot.from_s), Math.min(limit.to_s, plot.to_s)];
  const shapes = limit.levels.map((level) => ({ type: "line", name: "limit", yref: axis, x0, x1, y0: level, y1: level, line }));
  const across = limit.levels.length ? `${axis} domain` : "paper";
  if (limit.deadline_s !== null && (limit.broken || limit.worst)) shapes.push({ type: "line", name: "limit", yref: across, x0: limit.deadline_s, x1: limit.deadline_s, y0: 0, y1: 1, line });
  if (!limit.levels.length) shapes.push({ type: "line", name: "limit", yref: "paper", x0, x1, y0: 1, y1: 1, line: { color, width: 5 } });
  const marked = limit.reached !== null && (limit.broken || limit.worst) && limit.at_s >= plot.from_s && limit.at_s <= plot.to_s;
  const ring = { x: [limit.at_s], y: [limit.reached], yaxis: axis, mode: "markers", hoverinfo: "skip", cliponaxis: false,
    marker: { symbol: "circle-open", size: 11, color, line: { width: 2 } } };
  const onLevel = limit.levels.length > 0;
  const clearOfRing = limit.at_s > (x0 + x1) / 2 && x1 - x0 > (plot.to_s - plot.from_s) / 2 ? x0 : x1;
  const x = onLevel ? clearOfRing : Math.min(limit.deadline_s ?? x1, plot.to_s);
  const words = { x, xanchor: x > (plot.from_s + 2 * plot.to_s) / 3 ? "right" : "left", showarrow: false, text: text(narrow ? limit.label : `${limit.title}: ${limit.label}`),
    font: { color }, bgcolor: "#ffffffd0", ...(onLevel ? { yref: axis, y: limit.levels.at(-1), yanchor: "bottom" } : { yref: "y domain", y: 0, yanchor: "bottom" }) };
  return { shapes, traces: marked ? [ring] : [], annotations: limit.worst ? [words] : [] };
}

// The limits that are shown are those that were broken, that of `focus`, and any that lie on a panel which is there anyway.
function runFigure(plot, focus, width) {
  const margin = { l: width < NARROW_PX ? 42 : 52, r: 8, b: 38 };
  const inner = width - margin.l - margin.r;
  const leading = plot.limits.filter((limit) => limit.broken || limit.requirement === focus).sort((a, b) => (b.requirement === focus) - (a.requirement === focus));
  const limits = [...leading, ...plot.limits.filter((limit) => !leading.includes(limit) && limit.requirement === "jerk")];
  const first = [...new Set(leading.flatMap((limit) => limit.panels))];
  const panels = [...first.flatMap((label) => plot.panels.filter((panel) => panel.label === label)), ...plot.panels.filter((panel) => panel.always && !first.includes(panel.label))];
  const names = [...new Set(plot.panels.filter((panel) => panel.always).flatMap((panel) => panel.lines.map((line) => line.name)))].filter((name) => !["jerk", "speed"].includes(name));
  const colourOf = (name) => COLOURS[Math.max(names.indexOf(name), 0) % COLOURS.length];
  const marks = placeMarks(plot, inner);
  margin.t = 44 + ROW_PX * Math.max(0, ...marks.map((mark) => mark.row));

  let bottom = 0;
  const placed = panels.map((panel, place) => {
    const own = [...new Set(panel.lines.map((line) => line.name))].filter((name) => !panel.label.startsWith(name));
    const labels = [{ words: panel.label, width: 1.13 * widthOf(panel.label) }, ...own.map((name) => ({ words: name, name, width: widthOf(name) }))];
    const top = bottom + (place === 1 ? 26 : 8) + ROW_PX * flow(labels, inner);
    bottom = top + (first.includes(panel.label) ? 150 : PANEL_PX[panel.label] || 90);
    return { panel, labels, head: top - ROW_PX * (labels.at(-1).row + 1), top, bottom };
  });

  const layout = { height: bottom + margin.t + margin.b, margin, shapes: [], annotations: [], hovermode: "x", uirevision: `${plot.panels[0].lines[0].curve.counts}${focus}` };
  const grid = { gridcolor: "#1d232a14", zerolinecolor: "#1d232a40" };
  const label = { showarrow: false, xanchor: "left", borderpad: 0 };
  const [under, traces] = [[], []];
  placed.forEach(({ panel, labels, head, top, bottom: end }, place) => {
    const yaxis = `y${place ? place + 1 : ""}`;
    layout[`yaxis${yaxis.slice(1)}`] = { ...grid, domain: [1 - end / bottom, 1 - top / bottom], fixedrange: true, hoverformat: ".4~r", exponentformat: "SI", nticks: 5, showline: false };
    for (const { words, name, x, row } of labels) {
      layout.annotations.push({ ...label, xref: "paper", yref: "paper", x: 0, xshift: x, y: 1 - (head + ROW_PX * row) / bottom, yanchor: "top", bgcolor: "#fff", name, captureevents: Boolean(name),
        text: name ? text(words) : `<b>${text(words)}</b>`, opacity: hiddenLines.has(name) ? 0.3 : 1, font: { color: name ? colourOf(name) : COLOURS[0] } });
    }
    for (const line of panel.lines.filter(({ name }) => !hiddenLines.has(name))) {
      const color = colourOf(line.name);
      traces.push({ ...points(line.curve), yaxis, name: text(line.name), hoverinfo: line.dashed ? "skip" : "x+y+name", line: { color, width: 1.5, dash: line.dashed ? "2px,2px" : "solid" } });
      if (line.baseline && showsBaseline) under.push({ ...points(line.baseline), yaxis, name: "baseline", hoverinfo: "skip", opacity: 0.27, line: { color, width: 4 } });
    }
    for (const phase of plot.phases) {
      layout.shapes.push({ type: "rect", layer: "below", yref: `${yaxis} domain`, y0: 0, y1: 1, x0: phase.from_s, x1: phase.to_s, fillcolor: phaseColour(phase.name), opacity: 0.16, line: { width: 0 } });
    }
  });
  layout.xaxis = { ...grid, anchor: `y${panels.length}`, title: { text: "time, s", standoff: 4 }, range: [plot.from_s, plot.to_s], zeroline: false, hoverformat: ".3f",
    showspikes: true, spikemode: "across", spikethickness: 1, spikedash: "solid", spikecolor: "#8a94a0" };
  layout.xaxis2 = { matches: "x", overlaying: "x", anchor: "y", showgrid: false, zeroline: false }; // the time again, under the first panel
  traces.push({ x: [], y: [], xaxis: "x2", hoverinfo: "skip" });
  for (const limit of limits) {
    const place = panels.findIndex((panel) => panel.label === limit.panels[0]);
    const parts = limitParts(limit, `y${place > 0 ? place + 1 : ""}`, plot, width < NARROW_PX);
    layout.annotations.push(...parts.annotations);
    layout.shapes.push(...parts.shapes);
    traces.push(...parts.traces);
  }
  for (const mark of marks) {
    const color = mark.fault ? "#b8741a" : "#5d6772";
    layout.shapes.push({ type: "line", layer: "below", yref: "paper", y0: 0, y1: 1, x0: mark.time_s, x1: mark.time_s, opacity: 0.6, line: { width: 1, color } });
    if (mark.row >= 0) layout.annotations.push({ ...label, x: mark.time_s, xshift: mark.shift, yref: "paper", y: 1, yanchor: "bottom", yshift: 3 + ROW_PX * mark.row, text: text(mark.text), font: { color } });
  }
  return { traces: [...under, ...traces], layout, tools: true };
}

function fillLegend(plot) {
  const entry = (words, className, style, tag = "span") => {
    const item = add(legendRow, tag);
    Object.assign(add(item, "i", { className }).style, style);
    item.append(words);
    return item;
  };
  legendRow.replaceChildren();
  for (const name of new Set(plot.phases.map((phase) => phase.name))) {
    entry(name in TRADE_WORDS ? `${TRADE_WORDS[name]} (${name})` : name.replace("_", " "), "", { background: `${phaseColour(name)}55` });
  }
  const lines = plot.panels.flatMap((panel) => panel.lines);
  if (lines.some((line) => line.dashed)) entry("the controller's estimate", "line", { borderTop: "2px dotted" });
  if (lines.some((line) => line.baseline)) {
    const box = Object.assign(document.createElement("input"), { type: "checkbox", checked: showsBaseline });
    box.onchange = () => { showsBaseline = box.checked; redrawRun(); };
    entry("the baseline's run", "line", { borderTop: "4px solid #1d232a45" }, "label").prepend(box);
  }
}

// A run has one plot, or if it is long several: close views, and then the whole. `focus` is the requirement to look at.
function showPlots(plots, focus, chosen) {
  byId("run-plot").hidden = !plots.length;
  if (!plots.length) return;
  const worst = new Map(plots.at(-1).limits.filter((limit) => limit.worst).map((limit) => [limit.requirement, limit]));
  const plot = chosen || plots.find((each) => each.close_to.includes(focus)) || (focus ? plots.at(-1) : plots[0]);
  const button = (textContent, pressed, onclick) => {
    const made = add(viewsRow, "button", { type: "button", textContent, onclick });
    made.setAttribute("aria-pressed", pressed);
    return made;
  };
  viewsRow.replaceChildren();
  for (const [name, limit] of worst) {
    button(`${limit.title}: ${limit.label}`, name === focus, () => showPlots(plots, name)).style.color = limit.broken ? BAD : KEPT;
  }
  for (const each of plots.length > 1 ? plots : []) {
    button(each === plots.at(-1) ? "the whole run" : `${figure(each.from_s)} to ${figure(each.to_s)} s`, each === plot, () => showPlots(plots, focus, each));
  }
  if (focus && !worst.has(focus)) add(viewsRow, "span", { textContent: `${focus}: the judge gives no level or moment to draw.` });
  fillLegend(plot);
  redrawRun = () => draw(runChart, (width) => runFigure(plot, focus, width));
  redrawRun();
  hideLinesOnClick();
}

function hideLinesOnClick() {
  runChart.removeAllListeners("plotly_clickannotation");
  runChart.on("plotly_clickannotation", ({ annotation: { name } }) => {
    if (!hiddenLines.delete(name)) hiddenLines.add(name);
    redrawRun();
  });
}
