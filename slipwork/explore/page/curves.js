// The curves, the figures and the margins of one answer.
const FIGURES = {
  slip_work_j: ["slip work", "kJ", 0.001, 2], peak_jerk_m_s3: ["jerk", "m/s³", 1, 1], shift_time_s: ["shift time", "s", 1, 2],
  torque_hole: ["torque hole", "%", 100, 0], flare_rpm: ["flare", "rpm", 1, 0], peak_temperature_c: ["hottest", "°C", 1, 1],
};
const PANEL_SHARES = { "torque, N·m": 0.34, "speed, rpm": 0.2, "pressure, bar": 0.16, "current, mA": 0.16, "slip work, kJ": 0.13, "jerk, m/s³": 0.17 };
const AROUND_PANELS_PX = 195;
const NEAR_MARGIN = 0.1;
const worded = (key, value) => `${(value * FIGURES[key][2]).toFixed(FIGURES[key][3])} ${FIGURES[key][1]}`;

// t_m and t_n as they were measured, as dimension lines above the torques.
function dimensionLines(ramp, layout, heightPx) {
  const spans = [["m", ramp.to_s, ramp.ramp_ms], ["n", ramp.let_go_s, ramp.overlap_ms]].filter(([, , ms]) => ms > 0);
  const line = { color: COLOURS[0], width: 1 };
  spans.forEach(([letter, end, ms], row) => {
    const [y, tick] = [1 - ROW_PX * (row + 0.55) / heightPx, 4 / heightPx];
    const path = `M${ramp.from_s},${y - tick}V${y + tick}V${y}H${end}V${y + tick}V${y - tick}`;
    layout.shapes.push({ type: "path", yref: "y domain", path, line });
    layout.annotations.push({ x: end, xanchor: "left", xshift: 3, yref: "y domain", y, yanchor: "middle", showarrow: false, text: `t<sub>${letter}</sub> ${ms} ms` });
  });
}

function valuesIn(panel) {
  return panel.lines.flatMap((line) => [line.curve, line.baseline]).filter(Boolean).flatMap((curve) => [curve.lowest, curve.lowest + curve.step * (NO_VALUE - 1)]);
}

// The report's figure of a run, with the torques always on top: they stay where they are as a limit breaks.
function shiftFigure(answer, focus, recorded, view, width) {
  const limits = answer.plot.limits.filter((limit) => ["jerk", "shift time", focus].includes(limit.requirement));
  const panels = answer.plot.panels.map((panel) => ({ ...panel, lines: [...panel.lines, ...recorded.filter((line) => line.panel === panel.label)] }));
  const asked = limits.find((limit) => limit.requirement === focus)?.panels[0];
  const linesIn = (name) => answer.plot.panels.find(({ label }) => label === name)?.lines.length ?? 0;
  const needsCurrents = linesIn("pressure, bar") < linesIn("current, mA") || recorded.some((line) => line.panel === "current, mA");
  const isShown = ({ label, always }) => (label === "current, mA" ? needsCurrents : always || label === asked);
  const shown = panels.filter(isShown).map((panel) => ({ ...panel, always: true }));
  const room = Math.max(innerHeight - runChart.getBoundingClientRect().top - scrollY - AROUND_PANELS_PX, width < NARROW_PX ? 430 : 400);
  const share = ({ label }) => PANEL_SHARES[label] || 0.2;
  for (const panel of shown) PANEL_PX[panel.label] = (room - 25 * (shown.length - 5)) * share(panel) / shown.reduce((sum, each) => sum + share(each), 0);
  const figure = runFigure({ ...answer.plot, panels: shown, limits: [], marks: [] }, null, width);
  const { layout, traces } = figure;
  for (const limit of limits.filter(({ requirement, broken }) => requirement !== "shift time" || broken || requirement === focus)) {
    const place = shown.findIndex((panel) => panel.label === limit.panels[0]);
    const parts = limitParts(limit, `y${place > 0 ? place + 1 : ""}`, answer.plot, width < NARROW_PX);
    layout.shapes.push(...parts.shapes);
    layout.annotations.push(...parts.annotations);
    traces.push(...parts.traces);
  }
  const [torques, heightPx] = [valuesIn(shown[0]), PANEL_PX[shown[0].label]];
  const [low, high] = [Math.min(...torques, 0), Math.max(...torques)];
  layout.yaxis.range = [low - 0.03 * (high - low), low + (high - low) * heightPx / (heightPx - 2 * ROW_PX)];
  if (answer.tried.ramp) dimensionLines(answer.tried.ramp, layout, heightPx);
  layout.xaxis.title.text = "time from the request, s";
  layout.height -= layout.margin.t;
  Object.assign(layout, { margin: { ...layout.margin, t: 0 }, uirevision: view });
  return figure;
}

function showCurves(answer, focus, recorded, view) {
  const entry = (words, className, style) => {
    const item = add(legendRow, "span");
    Object.assign(add(item, "i", { className }).style, style);
    item.append(words);
  };
  legendRow.replaceChildren();
  for (const name of new Set(answer.plot.phases.map((phase) => phase.name))) entry(TRADE_WORDS[name] || name.replace("_", " "), "", { background: `${phaseColour(name)}55` });
  showsBaseline = !same(answer.question.timing, answer.question.untouched);
  if (showsBaseline) entry("untouched", "line", { borderTop: "4px solid #1d232a45" });
  if (recorded.length) entry("recorded", "line", { borderTop: "2px dotted" });
  redrawRun = () => draw(runChart, (width) => shiftFigure(answer, focus, recorded, view, width));
  redrawRun();
  hideLinesOnClick();
}

function showFigures({ tried, untouched }) {
  byId("figures").replaceChildren();
  for (const [key, [label, unit, scale, places]] of Object.entries(FIGURES)) {
    const [now, before] = [tried, untouched].map(({ measures }) => (measures[key] === null ? null : (measures[key] * scale).toFixed(places)));
    const tile = add(byId("figures"), "li");
    tile.dataset.measure = key;
    add(tile, "small", { textContent: label });
    add(add(tile, "b", { textContent: now ?? "–" }), "small", { textContent: now === null ? "" : unit });
    const change = now === null || before === null ? 0 : now - before;
    add(tile, "small", change ? { textContent: `${change < 0 ? "▼" : "▲"} from ${before}`, className: change < 0 ? "better" : "worse" } : { textContent: now === null || before === null ? "\u00a0" : "no change" });
  }
}

// A bar is the share of its limit that is used, and its tick is where the untouched timing stands.
function showLimits({ tried, untouched, off_nominal: offNominal }, focus, onFocus) {
  const used = (margin) => `${100 * Math.min(Math.max(1 - margin, 0), 1)}%`;
  byId("limits").replaceChildren();
  for (const [name, { margin, value, limit, unit }] of Object.entries(tried.limits)) {
    const row = add(byId("limits"), "button", { type: "button", className: margin < 0 ? "failed" : margin < NEAR_MARGIN ? "near" : "", onclick: () => onFocus(name === focus ? null : name) });
    row.setAttribute("aria-pressed", name === focus);
    add(row, "span", { textContent: name });
    add(row, "small", { textContent: `${figure(value)}${limit === null ? "" : ` / ${figure(limit)}`} ${unit}` });
    add(row, "b", { textContent: `${Math.floor(100 * margin)}%`.replace("-", "−") });
    const gauge = add(row, "div", { className: "gauge" });
    add(gauge, "div").style.width = used(margin);
    if (name in untouched.limits) add(gauge, "i").style.left = used(untouched.limits[name].margin);
  }
  byId("widened").hidden = !offNominal;
}

function say(className, words) {
  Object.assign(byId("verdict"), { className, textContent: words, title: words });
}

// A governed engine is near its speed limit by design, so that margin is not named as the least.
function showVerdict({ passed, failures, refusal, allowed_by: allowances, fixed_times: times, tried }) {
  const [name, { margin }] = Object.entries(tried.limits).filter(([each]) => each !== "engine speed").reduce((a, b) => (b[1].margin < a[1].margin ? b : a));
  if (!passed) say("failed", `Fails: ${failures.map((failure) => failure.replace(/^\S+:\S+: /, "")).join(" · ")}`);
  else if (refusal) say("refused", `The controller refuses this shift: ${refusal}.`);
  else say("", `Passes${allowances.length ? `, by the allowance for ${allowances.join(" and ")}` : ""}. The least margin is ${Math.floor(100 * margin)}%, in ${name}.`);
  byId("bounds").replaceChildren();
  for (const [key, label] of [["ramp", "The ramp"], ["overlap", "The overlap"]]) {
    const [asked, made, bound] = [`asked_${key}_ms`, `made_${key}_ms`, `${key}_bound`].map((each) => times?.[each]);
    if (bound && made !== null) add(byId("bounds"), "p", { className: "note", textContent: `${label} took ${made} ms, not ${asked}: ${bound}.` });
  }
}
