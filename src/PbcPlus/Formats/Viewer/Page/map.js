// The heat map. Each cell has the state with those two values that is most like the current one.

// Dark to light, so that the order survives any kind of colour blindness.
const HEAT = [[46, 32, 96], [42, 92, 146], [30, 150, 140], [126, 202, 92], [250, 232, 96]];
const SIGNS = { goal: "\u2605", end: "\u25a0", deadEnd: "\u00d7", givesUp: "\u00f8", unknown: "?", [MIXED]: "%" };
const GREY = "#b8bcc4";

function heatColour(share) {
  const place = share * (HEAT.length - 1), below = Math.min(HEAT.length - 2, Math.floor(place));
  return `rgb(${HEAT[below].map((part, i) => Math.round(part + (HEAT[below + 1][i] - part) * (place - below)))})`;
}

const actionColour = decision => typeof decision === "number" ? `hsl(${(200 + decision * 137.5) % 360} 60% 66%)`
  : decision === MIXED ? "#eadfc8" : GREY;

// A fluent as an axis. One whose values each hold two or three whole numbers, such as (3, 4), also gives an axis for each of those.
function axesOf(policy, fluent) {
  const names = fluent.shown.map(value => policy.valueName(fluent, value));
  const axis = (name, labels) => {
    let ticks = [...new Set(labels)];
    if (ticks.every(tick => /^(0|-?[1-9]\d*)$/.test(tick))) {
      const { low, high } = range(ticks.map(Number));
      const isDense = high - low < 2 * ticks.length;
      ticks = isDense ? Array.from({ length: high - low + 1 }, (_, i) => String(low + i)) : ticks.sort((a, b) => a - b);
    }
    const placeOfTick = new Map(ticks.map((tick, place) => [tick, place]));
    const places = new Map(fluent.shown.map((value, i) => [value, placeOfTick.get(labels[i])]));
    return { name, fluent, ticks, placeOf: state => places.get(state.values[fluent.position]) };
  };
  const parts = names.map(name => name.match(/-?\d+/g) ?? []);
  const width = [2, 3].find(count => parts.every(numbers => numbers.length === count)) ?? 0;
  const split = Array.from({ length: width }, (_, i) => axis(`${fluent.name}, part ${i + 1}`, parts.map(numbers => numbers[i])));
  return [...split, { ...axis(fluent.name, names), isSplit: width > 0 }];
}

// The map opens on axes with many values, and above all on those where it matters which action is done: the hero's, not the guard's.
function meritOf(policy, axis) {
  if (axis.fluent.follows || axis.isSplit || axis.ticks.length < 2) return 0;
  const likeliest = policy.samples.map(rows => new Set(rows.map(row => axis.placeOf(row.outcomes[0].state))));
  return axis.ticks.length * (0.01 + likeliest.filter(places => places.size > 1).length / Math.max(1, likeliest.length));
}

// For cells too small for a name: the first letter of each word, and its numbers. Marks that would be alike get subscripts.
function marksOf(names) {
  const uses = new Map();
  return names.map(name => {
    const mark = (name.match(/-?\d+|\p{Lu}\p{Ll}*|\p{L}+/gu) ?? [name]).slice(0, 3)
      .map(word => /\d/.test(word) ? word : [...word][0]).join("");
    uses.set(mark, (uses.get(mark) ?? 0) + 1);
    return uses.get(mark) === 1 ? mark : mark + String(uses.get(mark)).replace(/\d/g, digit => String.fromCharCode(0x2080 + +digit));
  });
}

class HeatMap {
  constructor(policy, go) {
    this.policy = policy;
    this.marks = marksOf(policy.actions);
    const none = { name: "nothing", ticks: [""], placeOf: () => 0 };
    this.axes = [...policy.fluents.flatMap(fluent => axesOf(policy, fluent)), none];
    const merits = new Map(this.axes.map(axis => [axis, axis === none ? 0.01 : meritOf(policy, axis)]));
    const best = [...this.axes].sort((a, b) => merits.get(b) - merits.get(a)).slice(0, 2);
    const first = this.axes.filter(axis => best.includes(axis));
    ["across", "down"].forEach((id, i) => {
      fill(byId(id), this.axes.map((axis, value) => element("option", { value }, axis.name)));
      byId(id).value = this.axes.indexOf(first[i] ?? none);
    });
    const colours = policy.hasGoal ? ["chance", "cost", "action"]
      : policy.isAverage ? ["relative value", "value", "action"]
      : ["value", "action"];
    fill(byId("colour"), colours.map(name => element("option", {}, name)));
    for (const id of ["across", "down", "flip", "colour"]) byId(id).onchange = () => this.#draw();
    addEventListener("resize", () => this.#draw());

    this.hasEveryStep = policy.states.every(state => policy.hasStep(state, policy.steps));
    byId("map").onclick = event => this.#cellAt(event) && go(this.#cellAt(event).state, this.step);
    byId("map").onmousemove = event => byId("pointed").textContent = this.#describe(this.#cellAt(event));
  }

  show(state, step, trail) {
    Object.assign(this, { state, step, trail });
    this.#draw();
  }

  get #shownStep() { return this.hasEveryStep ? Math.max(0, Math.min(this.step, this.policy.steps - 1)) : 0; }

  #describe(cell) {
    if (!cell) return "";
    const named = new Set([this.across.fluent, this.down.fluent, ...this.policy.differing(cell.state, this.state, this.policy.settable)]);
    const atoms = [...named].filter(Boolean).map(fluent => this.policy.atom(fluent, cell.state));
    return `${atoms.join(", ")}. ${describeState(this.policy, cell.state, this.#shownStep)}`;
  }

  #cellAt({ offsetX, offsetY }) {
    const { left, top, width, height } = this.frame;
    const [column, row] = [Math.floor((offsetX - left) / width), Math.floor((offsetY - top) / height)];
    return column >= 0 && column < this.across.ticks.length ? this.cells.get(this.#keyOf(column, this.#turned(row))) : undefined;
  }

  #keyOf(column, place) { return place * this.across.ticks.length + column; }

  #turned(place) { return byId("flip").checked ? this.down.ticks.length - 1 - place : place; }

  #centreOf(state) {
    const { left, top, width, height } = this.frame;
    return [left + (this.across.placeOf(state) + 0.5) * width, top + (this.#turned(this.down.placeOf(state)) + 0.5) * height];
  }

  #findCells() {
    const { policy, across, down } = this;
    const held = policy.settable.filter(fluent => fluent !== across.fluent && fluent !== down.fluent);
    const candidates = new Map();
    for (const state of policy.states) {
      const key = this.#keyOf(across.placeOf(state), down.placeOf(state));
      (candidates.get(key) ?? candidates.set(key, []).get(key)).push(state);
    }
    return new Map([...candidates].map(([key, states]) => {
      const state = states.length > 1 ? policy.nearest(states, this.state) : states[0];
      return [key, { state, isExact: policy.differing(state, this.state, held).length === 0 }];
    }));
  }

  #draw() {
    [this.across, this.down] = ["across", "down"].map(id => this.axes[byId(id).value]);
    this.cells = this.#findCells();
    const pen = this.#startCanvas();
    const { width, height } = this.frame;
    const { paint, isDark } = this.#palette();
    const size = Math.min(width, height), gap = size >= 12 ? 1 : 0, faint = getComputedStyle(byId("map-note")).color;
    this.marked = new Set();
    for (const { state, isExact } of this.cells.values()) {
      const [x, y] = this.#centreOf(state);
      pen.globalAlpha = isExact ? 1 : 0.3;
      pen.fillStyle = paint(state);
      const [left, top, right, bottom] = [x - width / 2, y - height / 2, x + width / 2, y + height / 2].map(Math.round);
      pen.fillRect(left, top, Math.max(1, right - left - gap), Math.max(1, bottom - top - gap));
      pen.globalAlpha = 1;
      pen.fillStyle = pen.strokeStyle = !isExact ? faint : isDark(state) ? "#fff" : "#15202b";
      if (size >= 12) this.#drawDecision(pen, state, size);
    }
    this.#drawPlace(pen);
    const decisions = new Set([...this.cells.values()].map(cell => this.policy.decision(cell.state, this.#shownStep)));
    byId("map-note").textContent = [
      this.policy.steps > 1 ? `At step ${this.#shownStep}.` : "",
      ...Object.keys(SIGNS).filter(stop => size >= 12 && decisions.has(stop))
        .map(stop => `${SIGNS[stop]} ${this.policy.decisionName(stop)}.`),
      ...[...this.marked].sort((a, b) => a - b).slice(0, 24).map(action => `${this.marks[action]}: ${this.policy.actions[action]}.`),
      this.marked.size > 24 ? "Point at a cell for the others." : "",
      "A blank cell has no state on this page.",
      [...this.cells.values()].some(cell => !cell.isExact) ? "In a faded cell, other fluents differ too." : "",
    ].join(" ");
  }

  // Sizes the canvas and the cells, and labels the axes.
  #startCanvas() {
    const canvas = byId("map"), [columns, rows] = [this.across.ticks, this.down.ticks];
    const left = 12 + 7 * Math.min(14, range(rows.map(tick => tick.length)).high), top = 20;
    const width = Math.min(110, (canvas.clientWidth - left - 12) / columns.length);
    const height = Math.min(Math.max(width, rows.length * width < 120 ? 120 / rows.length : 0), 64, 560 / rows.length);
    this.frame = { left, top, width, height };
    canvas.style.height = `${top + height * rows.length + 2}px`;
    [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
    const pen = Object.assign(canvas.getContext("2d"), { font: "12px system-ui, sans-serif", textBaseline: "middle", textAlign: "right" });
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.fillStyle = getComputedStyle(byId("map-note")).color;
    for (let place = 0; place < rows.length; place += Math.ceil(16 / height))
      pen.fillText(rows[place], left - 6, top + (this.#turned(place) + 0.5) * height, left - 8);
    pen.textAlign = "center";
    const every = Math.ceil((10 + 7 * Math.min(10, range(columns.map(tick => tick.length)).high)) / width);
    for (let place = 0; place < columns.length; place += every)
      pen.fillText(columns[place], left + (place + 0.5) * width, top / 2, every * width - 4);
    return pen;
  }

  // Writes the legend, and gives each state's colour.
  #palette() {
    const { policy } = this, step = this.#shownStep, states = [...this.cells.values()].map(cell => cell.state);
    const swatch = (className, background) => {
      const made = element("span", { className });
      made.style.background = background;
      return made;
    };
    const colour = byId("colour").value;
    if (colour === "action") {
      const decisions = [...new Set(states.map(state => policy.decision(state, step)))];
      const keys = decisions.map(each => element("span", {}, swatch("swatch", actionColour(each)), policy.decisionName(each)));
      fill(byId("legend"), [...keys.slice(0, 24), keys.length > 24 ? `and ${keys.length - 24} more` : undefined]);
      return { paint: state => actionColour(policy.decision(state, step)), isDark: () => false };
    }
    // An end is worth 0 however well it went, which would only stretch the scale.
    const measure = state => colour === "chance" ? policy.chance(state)
      : policy.decision(state, step) === "end" ? NaN
      : colour === "relative value" ? policy.relativeValue(state)
      : policy.value(state, step);
    const { low, high } = range(states.map(measure));
    const share = state => high > low ? (measure(state) - low) / (high - low) : 1;
    const ends = [low, high].map(end => rounded(colour === "cost" ? -end : end));
    const scale = swatch("swatch scale", `linear-gradient(to right, ${HEAT.map(stop => `rgb(${stop})`)})`);
    fill(byId("legend"), low <= high ? [ends[0], scale, ends[1]] : []);
    return { paint: state => Number.isFinite(measure(state)) ? heatColour(share(state)) : GREY, isDark: state => share(state) < 0.55 };
  }

  // The centre of the cell that the decision most likely leads to; undefined if that is its own, or the page does not say.
  #targetOf(state) {
    const cellOf = next => this.#keyOf(this.across.placeOf(next), this.down.placeOf(next)), chances = new Map();
    let likeliest = state;
    const outcomes = this.policy.chosenRows(state, this.#shownStep)
      .flatMap(row => row.outcomes.map(outcome => ({ ...outcome, probability: row.probability * outcome.probability })));
    for (const { state: next, probability } of outcomes) {
      chances.set(cellOf(next), (chances.get(cellOf(next)) ?? 0) + probability);
      const lead = chances.get(cellOf(next)) - (chances.get(cellOf(likeliest)) ?? 0);
      if (lead > 0 || (lead === 0 && cellOf(likeliest) === cellOf(state))) likeliest = next;
    }
    return cellOf(likeliest) === cellOf(state) ? undefined : this.#centreOf(likeliest);
  }

  // An arrow if the decision moves on this map, and its name or mark.
  #drawDecision(pen, state, size) {
    const { policy } = this, [x, y] = this.#centreOf(state), decision = policy.decision(state, this.#shownStep);
    const target = this.#targetOf(state), name = policy.actions[decision] ?? SIGNS[decision] ?? "?";
    const hasRoom = pen.measureText(name).width < this.frame.width - 4;
    if (!target && !hasRoom && typeof decision === "number") this.marked.add(decision);
    if (!target || (hasRoom && size >= 36))
      pen.fillText(hasRoom ? name : this.marks[decision] ?? name, x, target ? y + size / 4 : y, this.frame.width - 2);
    if (!target) return;
    const reach = size * (hasRoom && size >= 36 ? 0.18 : 0.28);
    pen.save();
    pen.translate(x, hasRoom && size >= 36 ? y - size / 6 : y);
    pen.rotate(Math.atan2(target[1] - y, target[0] - x));
    pen.lineWidth = Math.max(1, size / 22);
    pen.stroke(new Path2D(`M${-reach} 0H${reach}M${reach / 3} ${-reach / 1.6}L${reach} 0L${reach / 3} ${reach / 1.6}`));
    pen.restore();
  }

  // The run so far, and a frame around the current state.
  #drawPlace(pen) {
    const [x, y] = this.#centreOf(this.state), [width, height] = [Math.max(6, this.frame.width), Math.max(6, this.frame.height)];
    Object.assign(pen, { strokeStyle: "#ff3d71", lineWidth: 2.5, lineJoin: "round" });
    pen.strokeRect(x - width / 2, y - height / 2, width - 1, height - 1);
    pen.globalAlpha = 0.75;
    pen.beginPath();
    for (const state of this.trail) pen.lineTo(...this.#centreOf(state));
    pen.stroke();
  }
}
