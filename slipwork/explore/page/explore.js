// What the calibrator has chosen and changed. A timing is a table of the timing file, with a value for each load band.
const PERCENTS = [...document.querySelectorAll(".slider[id$=_percent]")].map((slider) => slider.id);
const RATES = PERCENTS.filter((key) => key.includes("_rate_"));
const SWAPS_ONLY = ["overlap_ms", "handover_rate_percent", "overlap_percent", "engine_torque_percent"];
const conditions = { ...data.first };
const opened = data.saved;
const edited = new Map();
let { saved } = data;
let [answer, band, limitInFocus] = [null, 0, null];
let [asking, askAgain] = [false, false];

const timedShift = () => data.shifts[conditions.shift].timed;
const engages = () => data.shifts[conditions.shift].axes[1] !== "overlap_ms";
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

function tableOf(file, shift) {
  const own = (Object.hasOwn(file, shift) && file[shift]) || {};
  const percents = PERCENTS.map((key) => [key, data.bands.map((_, place) => own[key]?.[place] ?? own[key] ?? 100)]);
  return { shifts: [shift], ...Object.fromEntries(percents), ramp_ms: own.ramp_ms, overlap_ms: own.overlap_ms };
}

const timing = () => edited.get(timedShift()) || tableOf(opened, timedShift());
const unsaved = () => [...edited].filter(([shift, table]) => !same(table, tableOf(saved, shift)));
const withoutRates = (table) => ({ ...table, ...Object.fromEntries(RATES.map((key) => [key, data.bands.map(() => 100)])) });

// Fixed times take the place of the two rates. Those are kept here, for a return to them.
const asideRates = new Map();

async function post(name, body) {
  try {
    const response = await fetch(name + location.search, { method: "POST", body: JSON.stringify(body) });
    return response.headers.get("content-type") === "application/json" ? await response.json() : { errors: [await response.text()] };
  } catch {
    return { errors: ["slipwork explore is no longer running"] };
  }
}

// The times that the sliders stand at: the fixed ones, or else those that the machine made.
function times(table, made) {
  const ramp = Math.min(Math.max(made?.ramp_ms ?? data.shifts[conditions.shift].axes[0][7], 1), 4095);
  const overlap = engages() ? 0 : Math.min(Math.max(made?.overlap_ms ?? ramp, 0), 4095);
  return { ramp_ms: table.ramp_ms ?? ramp, overlap_ms: table.overlap_ms ?? overlap };
}

function edit(table) {
  edited.set(timedShift(), table);
  byId("saved").className = "";
  changed();
}

function fixed(given) {
  if (!timing().ramp_ms) asideRates.set(timedShift(), Object.fromEntries(RATES.map((key) => [key, timing()[key]])));
  return { ...withoutRates(timing()), ...times(timing(), answer?.tried.ramp), ...given };
}

const following = () => ({ ...timing(), ...(timing().ramp_ms && asideRates.get(timedShift())), ramp_ms: undefined, overlap_ms: undefined });
const scaled = (table, key, value) => ({ ...table, [key]: table[key].map((old, place) => (place === band || byId("scope").value === "all" ? value : old)) });

function setSlider(key, value, { changed: isChanged = false, idle = false } = {}) {
  const slider = byId(key);
  for (const input of slider.querySelectorAll("input")) if (input.type === "range" || input !== document.activeElement) input.value = value;
  slider.classList.toggle("changed", isChanged);
  slider.classList.toggle("idle", idle);
}

function showControls() {
  const [now, before] = [timing(), tableOf(opened, timedShift())];
  const isFixed = Boolean(now.ramp_ms);
  for (const key of ["shift", "tolerance"]) byId(key).value = conditions[key];
  for (const key of ["load", "throttle", "oil_c"]) setSlider(key, conditions[key]);
  for (const [key, value] of Object.entries(times(now, answer?.tried.ramp))) {
    byId(key).querySelector("[type=range]").max = data.shifts[conditions.shift].axes[0].at(-1);
    setSlider(key, value, { changed: isFixed && now[key] !== before[key], idle: !isFixed });
  }
  for (const key of PERCENTS) setSlider(key, now[key][band], { changed: now[key][band] !== before[key][band], idle: isFixed && RATES.includes(key) });
  for (const key of SWAPS_ONLY) byId(key).hidden = engages();
  byId("follows").setAttribute("aria-pressed", !isFixed);
  byId("fixes").setAttribute("aria-pressed", isFixed);
  byId("scope").options[0].text = `load band ${data.bands[band]} only`;
  byId("reset").disabled = same(now, before);
  const names = unsaved().map(([shift]) => shift);
  byId("save").disabled = !names.length;
  if (!byId("saved").className) byId("saved").textContent = names.length ? `not saved: ${names.join(", ")}` : "";
}

function showAnswer() {
  showFigures(answer);
  showVerdict(answer);
  showLimits(answer, limitInFocus, (name) => { limitInFocus = name; showAnswer(); });
  showCurves(answer, limitInFocus, recordedLines(answer), conditions.shift);
  const mark = (table, { ramp }, untouched) => {
    const { ramp_ms: x, overlap_ms: y } = times(table, ramp);
    return table.ramp_ms || (ramp && !engages()) ? [{ x, y: engages() ? table.plateau_percent[band] : y, fixed: Boolean(table.ramp_ms), untouched }] : [];
  };
  markMap([...mark(answer.question.untouched, answer.untouched, true), ...mark(answer.question.timing, answer.tried, false)]);
}

// One question is under way at a time. Whatever has been moved meanwhile goes into the next.
async function changed() {
  showControls();
  askAgain = true;
  if (asking) return;
  asking = true;
  document.body.setAttribute("aria-busy", true);
  while (askAgain) {
    askAgain = false;
    const question = { conditions: { ...conditions }, timing: timing(), untouched: tableOf(opened, timedShift()) };
    const got = await post("curves", question);
    document.body.classList.toggle("stale", Boolean(got.errors));
    if (got.errors) say("failed", `No run: ${got.errors.join("; ")}.`);
    if (got.errors || question.conditions.shift !== conditions.shift) continue;
    [answer, band] = [{ ...got, question }, got.band];
    showControls();
    showAnswer();
    const { axes } = data.shifts[conditions.shift];
    const others = PERCENTS.filter((key) => !RATES.includes(key) && key !== axes[1]).map((key) => question.timing[key]);
    fillMap(JSON.stringify([question.conditions, others]), question, axes);
  }
  asking = false;
  document.body.setAttribute("aria-busy", false);
}

async function save() {
  const changes = unsaved().map(([shift, now]) => ({ was: tableOf(saved, shift), now }));
  const got = await post("save", { changes });
  saved = got.saved || saved;
  const words = got.errors ? got.errors.join("; ") : `saved: ${changes.map(({ now }) => now.shifts[0]).join(", ")}`;
  Object.assign(byId("saved"), { className: got.errors ? "failure" : "done", textContent: words });
  showControls();
}

function moved(key, value) {
  if (PERCENTS.includes(key)) return edit(scaled(RATES.includes(key) ? following() : timing(), key, value));
  if (key === "ramp_ms" || key === "overlap_ms") return edit(fixed({ [key]: value }));
  if (key === "offset_ms") moveRecording(value);
  else conditions[key] = value;
  if (key === "shift") followShift(value);
  return changed();
}

for (const slider of document.querySelectorAll(".slider")) {
  slider.addEventListener("input", ({ target }) => target.checkValidity() && moved(slider.id, target.valueAsNumber));
  slider.addEventListener("focusout", () => setTimeout(showControls));
}
for (const key of ["shift", "tolerance"]) byId(key).addEventListener("input", ({ target }) => moved(key, target.value));
byId("commissioned").checked = conditions.commissioned;
byId("commissioned").addEventListener("input", ({ target }) => moved("commissioned", target.checked));
byId("follows").addEventListener("click", () => edit(following()));
byId("fixes").addEventListener("click", () => edit(fixed({})));
byId("reset").addEventListener("click", () => edit(tableOf(opened, timedShift())));
byId("save").addEventListener("click", save);
watchMap((ramp, key, value) => edit(key === "overlap_ms" ? fixed({ ramp_ms: ramp, overlap_ms: value }) : scaled(fixed({ ramp_ms: ramp }), key, value)));
addEventListener("beforeunload", (event) => unsaved().length && event.preventDefault());
watchRecording((own) => { Object.assign(conditions, own); changed(); });
changed();
