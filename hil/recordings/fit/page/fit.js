let showsBefore = true;

function overlayFigure({ signals, currents }, width) {
  const [speeds, torques] = [false, true].map((torque) => signals.filter((signal) => signal.torque === torque));
  const colour = (place) => COLOURS[place % COLOURS.length];
  const overlaid = (signal, place) => [
    { y: signal.measured, name: `${text(signal.name)}, measured`, opacity: 0.3, line: { color: colour(place), width: 5 } },
    { y: signal.after, name: `${text(signal.name)}, model`, line: { color: colour(place), width: 1.4 } },
    { y: signal.before, hoverinfo: "skip", visible: showsBefore, line: { color: colour(place), width: 1, dash: "2px,3px" } },
  ].map((trace) => ({ x: signal.time_s, ...trace }));
  const missed = (signal, place) => ({ x: signal.time_s, y: signal.after.map((value, i) => value - signal.measured[i]), name: text(signal.name), line: { color: colour(place), width: 1 } });
  const panels = [
    { label: "speed, rpm", px: 230, named: speeds, traces: speeds.flatMap(overlaid) },
    { label: "model less measured, rpm", px: 80, named: [], traces: speeds.map(missed) },
    { label: "engine torque, N·m", px: 80, named: [], traces: torques.flatMap(overlaid) },
    { label: "current, mA", px: 90, named: currents, traces: currents.map((line, place) => ({ ...line, name: text(line.name), line: { color: colour(place), width: 1.4 } })) },
  ].filter((panel) => panel.traces.length);
  const HEAD_PX = 24;
  const height = panels.reduce((sum, panel) => sum + HEAD_PX + panel.px, 0);
  const grid = { gridcolor: "#1d232a14", zerolinecolor: "#1d232a40" };
  const layout = { height: height + 56, margin: { l: width < NARROW_PX ? 42 : 52, r: 8, t: 8, b: 48 }, annotations: [], hovermode: "x", uirevision: 1,
    xaxis: { ...grid, anchor: `y${panels.length}`, title: { text: "time, s", standoff: 4 }, zeroline: false, hoverformat: ".2f" } };
  let top = 0;
  const traces = panels.flatMap((panel, place) => {
    const number = place ? place + 1 : "";
    top += HEAD_PX;
    layout[`yaxis${number}`] = { ...grid, domain: [Math.max(1 - (top + panel.px) / height, 0), 1 - top / height], fixedrange: true, hoverformat: ".1f", nticks: 5 };
    const names = panel.named.map(({ name }, own) => `<span style="color:${colour(own)}">${text(name)}</span>`);
    layout.annotations.push({ text: [`<b>${panel.label}</b>`, ...names].join("  "), showarrow: false, xref: "paper", yref: "paper", x: 0, y: 1 - top / height, xanchor: "left", yanchor: "bottom" });
    top += panel.px;
    return panel.traces.map((trace) => ({ mode: "lines", yaxis: `y${number}`, ...trace }));
  });
  return { traces, layout, tools: true };
}

function drawOverlays() {
  document.querySelectorAll(".overlay").forEach((element, place) => draw(element, (width) => overlayFigure(data.overlays[place], width)));
  for (const box of document.querySelectorAll("input.before")) {
    box.checked = showsBefore;
    box.onchange = () => { showsBefore = box.checked; drawOverlays(); };
  }
}

drawOverlays();
