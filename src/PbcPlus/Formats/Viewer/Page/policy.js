// The policy, as PageData.cs writes it. Nothing here touches the page.

const STOPS = {
  goal: "The goal is reached",
  end: "The episode is over",
  deadEnd: "A dead end: nothing can be done",
  givesUp: "The policy gives up",
  unknown: "The policy does not know this state",
};

// The decision where the policy draws one of several actions.
const MIXED = "mixed";

class Policy {
  constructor(data) {
    Object.assign(this, data.about);
    this.fluents = data.fluents.map((fluent, position) => ({ ...fluent, position }));
    this.settable = this.fluents.filter(fluent => !fluent.follows);
    this.actions = data.actions;
    this.pairs = data.pairs.map(pair => pair.map(([number, name]) => ({ number, name })));
    this.reasons = data.reasons.map(([sentence, laws, omitted]) => ({ sentence, laws, omitted }));
    this.states = data.states.map(([packed, decisions, worth = [], detail], id) => {
      const values = packed.flatMap(value => value < 0 ? Array(-value).fill(0) : value);
      const isOpponents = this.hasTurns && values.pop() === 1;
      return { id, isOpponents, values, decisions, worth: worth.map(Number), detail };
    });
    for (const fluent of this.fluents) {
      fluent.shown = [...new Set(this.states.map(state => state.values[fluent.position]))].sort((a, b) => a - b);
      fluent.isBoolean = fluent.shown.every(value => ["true", "false"].includes(this.valueName(fluent, value)));
      if (fluent.shown.every(value => /^-?\d+$/.test(this.valueName(fluent, value))))
        fluent.shown.sort((a, b) => this.valueName(fluent, a) - this.valueName(fluent, b));
    }

    // The available actions of some states.
    this.samples = this.states.filter(state => state.detail).slice(0, 200).map(state => this.options(state, 0).available);
  }

  valueName(fluent, value) { return fluent.names ? fluent.names[value] : String(fluent.first + value); }

  atom(fluent, state) {
    const name = this.valueName(fluent, state.values[fluent.position]);
    return !fluent.isBoolean ? `${fluent.name}=${name}` : name === "true" ? fluent.name : `~${fluent.name}`;
  }

  differing(state, other, among = this.fluents) {
    return among.filter(({ position }) => state.values[position] !== other.values[position]);
  }

  changes(from, to) { return this.differing(from, to).map(fluent => this.atom(fluent, to)).join(", ") || "no change"; }

  // Of some states, the one whose settable fluents differ from the given one's in the fewest places, and then by the least.
  nearest(states, to) {
    let best, least = Infinity;
    for (const state of states) {
      const gaps = this.settable.map(({ position }) => Math.abs(state.values[position] - to.values[position]));
      const distance = gaps.reduce((sum, gap) => gap ? sum + 1e10 + gap : sum, 0);
      if (distance < least) [best, least] = [state, distance];
    }
    return best;
  }

  // A state that is only listed has its first step alone.
  hasStep(state, step) { return this.horizon === null || step < state.worth.length; }

  // An action's number, MIXED or a key of STOPS; undefined if the page does not have that step.
  decision(state, step) {
    const stored = this.#stored(state, step);
    return Array.isArray(stored) ? MIXED : stored;
  }

  // The probability of each action that the policy may do.
  mixture(state, step) {
    const stored = this.#stored(state, step);
    return new Map(Array.isArray(stored) ? stored : typeof stored === "number" ? [[stored, 1]] : []);
  }

  decisionName(decision) { return decision === MIXED ? "At random" : this.actions[decision] ?? STOPS[decision] ?? "No step is left"; }

  value(state, step) { return state.worth[this.horizon === null ? 0 : step]; }

  // For a goal policy, the probability of reaching the goal.
  chance(state) { return state.worth[1]; }

  // For an average-reward policy, whose value is the mean reward of a step, the state's bias up to a constant.
  relativeValue(state) { return state.worth[1]; }

  // The available actions, the unavailable ones with their reasons, and how many of each are omitted; undefined without detail.
  options(state, step) {
    if (!state.detail) return undefined;
    const [rows, omitted, barred, barredOmitted] = state.detail;
    return {
      available: rows.map(row => this.#row(row, step)),
      omitted,
      unavailable: barred.map(([action, reason]) => ({ action, reason: this.reasons[reason] })),
      barredOmitted,
    };
  }

  // The actions that the policy may do, each with its probability, as far as the page has them.
  chosenRows(state, step) {
    const mixture = this.mixture(state, step), rows = this.options(state, step)?.available ?? [];
    return rows.filter(row => mixture.has(row.action)).map(row => ({ ...row, probability: mixture.get(row.action) }));
  }

  #stored(state, step) {
    if (this.horizon === null) return state.decisions[0];
    return step < this.steps && this.hasStep(state, step) ? state.decisions[step] ?? state.decisions.at(-1) : undefined;
  }

  #row([action, flat, omitted, worth], step) {
    const outcomes = [];
    for (let i = 0; i < flat.length; i += 3)
      outcomes.push({ state: this.states[flat[i]], probability: flat[i + 1], reward: Number(flat[i + 2]) });
    const stored = worth.map(number => number === null ? undefined : Number(number));
    const value = stored.length > 0 ? stored[this.horizon === null ? 0 : step]
      : outcomes.reduce((sum, next) => sum + next.probability * (next.reward + this.discount * this.value(next.state, step + 1)), 0);
    return { action, outcomes, omitted, value, chance: this.hasGoal ? stored[1] : undefined };
  }
}
