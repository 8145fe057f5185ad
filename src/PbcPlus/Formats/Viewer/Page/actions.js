// What the policy does in a state, what each action is worth and leads to, and why the others are unavailable.

const UNEXPLAINED = "the reason was not worked out for this page. Write one around this state, or ask WhyUnavailable.";

function describeWorth(policy, value, chance) {
  if (policy.isAverage) return `mean reward ${rounded(value)}`;
  if (!policy.hasGoal) return `value ${rounded(value)}`;
  return `chance ${rounded(chance)}` + (Number.isFinite(value) ? `, cost ${rounded(-value)}` : "");
}

function describeState(policy, state, step) {
  const name = policy.decisionName(policy.decision(state, step));
  return state.worth.length === 0 ? name : `${name}: ${describeWorth(policy, policy.value(state, step), policy.chance(state))}`;
}

class ActionPanel {
  constructor(policy, go) {
    this.policy = policy;
    this.go = go;
  }

  show(state, step) {
    [this.state, this.step] = [state, step];
    const { policy } = this;
    byId("verdict").textContent = describeState(policy, state, step);
    for (const id of ["actions", "outcomes", "unavailable"]) fill(byId(id), []);
    fill(byId("strategies"), describeChoice(policy, state, step));
    const options = policy.options(state, step);
    if (policy.decision(state, step) === undefined) {
      fill(byId("actions"), [note(step === policy.horizon ? "The horizon is reached." : "This page has no later step.")]);
    } else if (options) {
      if (fitsMatrix(policy, options)) this.#showMatrix(options);
      else this.#showAvailable(options);
      this.#showUnavailable(options);
    } else if (state.worth.length > 0) {
      fill(byId("actions"), [note("The actions in this state did not fit. Write a larger page, or one around this state.")]);
    }
  }

  // A button that shows an action's outcomes.
  #button(row, className, ...children) {
    const onclick = () => {
      for (const other of byId("actions").querySelectorAll("button")) other.setAttribute("aria-pressed", other === button);
      this.#showOutcomes(row);
    };
    const button = element("button", { className, onclick }, ...children);
    button.classList.toggle("chosen", this.policy.mixture(this.state, this.step).has(row.action));
    return button;
  }

  #showMatrix({ available }) {
    const { policy } = this, byChance = policy.hasGoal && policy.giveUpCost === null;
    const figure = row => byChance ? row.chance : policy.hasGoal ? -row.value : row.value;
    const cellOf = row => this.#button(row, "cell", rounded(figure(row), 4));
    const figures = byChance ? "chance" : policy.hasGoal ? "cost" : "value";
    fill(byId("actions"), [
      matrixTable(policy, available, policy.mixture(this.state, this.step), cellOf),
      note(`The player picks a row and the opponent a column. Each cell has the ${figures} of that pair of moves.`),
    ]);
    (byId("actions").querySelector("button.chosen") ?? byId("actions").querySelector("button")).onclick();
  }

  #showAvailable({ available, omitted }) {
    const { policy } = this;
    const mixture = policy.mixture(this.state, this.step), likelihood = row => mixture.get(row.action) ?? 0;

    // A goal policy with no price puts the chance first, so the bars show the cost only where the chance decides nothing.
    const byChance = policy.hasGoal && policy.giveUpCost === null
      && available.some(row => row.chance !== undefined && !Number.isFinite(row.value));
    const forMover = figure => !this.state.isOpponents || figure === undefined ? figure : byChance ? 1 - figure : -figure;
    const length = row => forMover(byChance ? row.chance : row.value);
    const rank = number => number === undefined || Number.isNaN(number) ? -Infinity : number;
    available.sort((a, b) => likelihood(b) - likelihood(a) || rank(length(b)) - rank(length(a)) || 0);

    // Values are often close, and any of them may be negative, so a bar runs from the worst of them and not from zero.
    const { low, high } = byChance ? { low: 0, high: 1 } : range(available.map(length));
    const share = number => high - low > 1e-7 * Math.abs(high) ? (number - low) / (high - low) : Number(number >= low);
    const buttons = available.map(row => {
      const bar = element("span", { className: "bar", hidden: !(length(row) >= -Infinity) });
      bar.style.width = `${4 + 96 * Math.min(1, Math.max(0, share(length(row))))}%`;
      const worth = row.value === undefined ? "no estimate"
        : policy.hasGoal ? describeWorth(policy, row.value, row.chance)
        : rounded(row.value);
      return this.#button(row, "action",
        element("span", {}, policy.actions[row.action]),
        element("span", {}, bar),
        element("span", { className: "number" }, worth));
    });
    const bars = this.state.isOpponents
      ? byChance ? "Bars show the chance that the goal is missed." : "Bars run from the opponent's worst action to its best."
      : byChance ? "Bars show the chance." : "Bars run from the worst action to the best.";
    fill(byId("actions"), [
      ...buttons,
      buttons.length > 1 ? note(bars) : undefined,
      policy.isAverage ? note("An action is worth the mean reward of a step, plus what doing it once adds to the whole run.") : undefined,
      omitted > 0 ? note(`Left out: ${counted(omitted, "more available action")}.`) : undefined,
    ]);
    buttons[0]?.onclick();
  }

  #showOutcomes({ action, outcomes, omitted }) {
    const { policy } = this;
    const later = policy.horizon === null ? 0 : this.step + 1;
    const rows = outcomes.map(({ state, probability, reward }) => tableRow(
      link(policy.changes(this.state, state), () => this.go(state, later)),
      probability,
      ...policy.hasGoal ? [-reward, policy.chance(state)] : [reward, policy.value(state, later)],
      ...policy.isAverage ? [policy.relativeValue(state)] : []));
    const rest = 1 - outcomes.reduce((sum, next) => sum + next.probability, 0);
    const columns = policy.hasGoal ? ["#Cost", "#Chance from there"]
      : policy.isAverage ? ["#Reward", "#Mean from there", "#Relative value"]
      : ["#Reward", "#Value there"];
    fill(byId("outcomes"), [
      element("h3", {}, `Outcomes of ${policy.actions[action]}`),
      element("div", { className: "scroll" }, fill(element("table"), [headings("Leads to", "#Probability", ...columns), ...rows])),
      omitted > 0 ? note(`Left out: ${counted(omitted, "less likely outcome")}, with probability ${rest.toPrecision(3)}.`) : undefined,
    ]);
  }

  #showUnavailable({ available, unavailable, barredOmitted }) {
    const { policy } = this, groups = new Map();
    const nameOf = action => policy.hasSecretMoves && available.length > 0 ? barredMove(policy, action, available) : policy.actions[action];
    for (const { action, reason } of unavailable)
      (groups.get(reason) ?? groups.set(reason, []).get(reason)).push(nameOf(action));
    const items = [...groups].map(([reason, names]) => element("div", { className: "reason" },
      element("p", {}, element("b", {}, names.join(", ")), `: ${reason?.sentence ?? UNEXPLAINED}`),
      ...(reason?.laws ?? []).map(([source, text]) => element("div", { className: "law" }, element("span", {}, source), text)),
      reason?.omitted > 0 ? note(`And ${counted(reason.omitted, "more law")}.`) : undefined));
    if (barredOmitted > 0) items.push(note(`Left out: ${counted(barredOmitted, "more unavailable action")}.`));
    if (items.length > 0)
      fill(byId("unavailable"), [element("h3", {}, "Unavailable"), fill(element("div", { className: "scroll" }), items)]);
  }
}
