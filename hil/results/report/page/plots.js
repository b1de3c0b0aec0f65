"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const COLOURS = ["#1d232a", "#1f6fb5", "#d9730d", "#2a9160", "#9350b3", "#c23b5e", "#7a6a1e", "#0f9aa8", "#6b7785"];

// Plotly reads its labels as markup, and names come from the user.
const text = (words) => String(words).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const figure = (value) => Number(value.toPrecision(3)).toLocaleString("en");
const byId = (id) => document.getElementById(id);

function draw(element, traces, layout) {
  const shared = { font: { size: 12, color: "#1d232a" }, margin: { l: 60, r: 10, t: 44, b: 44 }, showlegend: false };
  Plotly.react(element, traces, { ...shared, ...layout }, { displaylogo: false, showSendToCloud: false, responsive: true });
}
