const PHASE_COLOURS = {
  plan: "#8a94a0", unload: "#b08ad6", fill: "#5aa7e8", take_up: "#46c2c0",
  handover: "#f0b429", synchronise: "#ef7b4b", lock: "#58b87a", inch: "#d67ab1",
};

function drawRun(plot) {
  const layout = { height: 150 * plot.panels.length + 80, showlegend: true, shapes: [], annotations: [], hovermode: "x", margin: { l: 60, r: 10, t: 40, b: 40 } };
  const traces = [];
  const colours = new Map();
  const total = plot.panels.reduce((sum, panel) => sum + panel.height, 0);
  let top = 1;
  plot.panels.forEach((panel, place) => {
    const axis = place ? place + 1 : "";
    const bottom = Math.max(top - panel.height / total, 0);
    layout["yaxis" + axis] = { domain: [bottom, top - 0.015], title: { text: panel.label }, zerolinecolor: "#c5ccd3" };
    top = bottom;
    for (const line of panel.lines) {
      const first = !colours.has(line.name);
      if (first) colours.set(line.name, COLOURS[line.name === "jerk" ? 0 : colours.size % COLOURS.length]);
      traces.push({
        x0: plot.start_s, dx: plot.step_s, y: line.y, yaxis: "y" + axis, mode: "lines", name: text(line.name),
        legendgroup: line.name, showlegend: first && line.name !== "jerk",
        line: { color: colours.get(line.name), width: 1.6, dash: line.dashed ? "dot" : "solid" },
      });
    }
  });
  layout.xaxis = { anchor: "y" + plot.panels.length, title: { text: "time, s" }, showgrid: false };
  const band = { yref: "paper", y0: 0, y1: 1, layer: "below" };
  const named = new Set();
  for (const phase of plot.phases) {
    const fillcolor = PHASE_COLOURS[phase.name] || "#8a94a0";
    layout.shapes.push({ ...band, type: "rect", x0: phase.from_s, x1: phase.to_s, fillcolor, opacity: 0.2, line: { width: 0 },
      name: phase.name.replace("_", " "), showlegend: !named.has(phase.name) });
    named.add(phase.name);
  }
  plot.marks.forEach((mark, place) => {
    layout.shapes.push({ ...band, type: "line", x0: mark.time_s, x1: mark.time_s, line: { width: 1, color: "#5d6772" } });
    layout.annotations.push({ x: mark.time_s, y: 1, yref: "paper", yanchor: "bottom", xanchor: "left",
      yshift: 14 * (place % 2), text: text(mark.text), showarrow: false });
  });
  draw(byId("run-plot"), traces, layout);
}
