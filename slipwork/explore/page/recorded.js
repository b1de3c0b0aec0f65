// A recorded shift, drawn dotted. Half of its slip has closed when half of the untouched one's has, unless it is moved.
let offsetMs = 0;

function recordedLines({ untouched }) {
  const lines = data.recording?.[byId("recorded").value]?.lines || [];
  return lines.map((line) => ({ ...line, curve: { ...line.curve, start_s: line.curve.start_s + untouched.half_way_s + offsetMs / 1000 } }));
}

function moveRecording(ms) {
  offsetMs = ms;
  setSlider("offset_ms", ms);
}

// A recording of another shift than the chosen one is put away, and one of this shift is taken.
function followShift(shift) {
  const chosen = data.recording?.[byId("recorded").value];
  if (!data.recording || (chosen && [shift, null].includes(chosen.shift))) return;
  byId("recorded").selectedIndex = 1 + data.recording.findIndex((each) => each.shift === shift);
  moveRecording(0);
}

// `onChoice` is given the recorded shift, and the conditions that the recording shows, within the sliders' ranges.
function watchRecording(onChoice) {
  if (!data.recording) return;
  const choose = () => {
    const { shift, conditions: own = {} } = data.recording[byId("recorded").value] || {};
    const within = ([key, value]) => [key, Math.min(Math.max(value, byId(`${key}-number`).min), byId(`${key}-number`).max)];
    moveRecording(0);
    onChoice({ ...Object.fromEntries(Object.entries(own).map(within)), ...(shift && shift in data.shifts && { shift }) });
  };
  byId("recorded").append(new Option("none", ""), ...data.recording.map(({ label }, place) => new Option(label, place)));
  byId("recorded").addEventListener("input", choose);
  byId("recorded").selectedIndex = 1 + Math.max(data.recording.findIndex(({ shift }) => shift && shift in data.shifts), 0);
  choose();
}
