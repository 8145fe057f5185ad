// A seeded run of the policy, from the state that is shown when it starts. The same seed and start give the same run.

// A counter, scrambled by multiplying and shifting.
function randomFractions(seed) {
  const scramble = bits => {
    for (const factor of [0x85ebca6b, 0xc2b2ae35]) bits = Math.imul(bits ^ (bits >>> 16), factor);
    return (bits ^ (bits >>> 16)) >>> 0;
  };
  let counter = scramble(seed | 0);
  return () => scramble(counter = (counter + 0x9e3779b9) | 0) / 2 ** 32;
}

// The item on which a fraction falls when their probabilities are laid end to end; undefined if it falls on those that are left out.
function drawFrom(items, fraction, isWhole) {
  return items.find(item => (fraction -= item.probability) < 0) ?? (isWhole ? items.at(-1) : undefined);
}

class Run {
  constructor(policy, show) {
    this.policy = policy;
    this.show = show;
    byId("advance").onclick = () => { this.#pause(); this.#advance(); };
    byId("play").onclick = () => this.timer ? this.#pause() : this.#play();
    byId("rewind").onclick = byId("seed").onchange = () => {
      this.startAt(this.trail[0], this.firstStep);
      this.show(this.trail[0], this.firstStep);
    };
  }

  startAt(state, step) {
    this.#pause();
    Object.assign(this, { trail: [state], firstStep: step, total: 0, random: randomFractions(Number(byId("seed").value)) });
    fill(byId("log"), []);
    byId("run-result").textContent = "";
    byId("play").disabled = byId("advance").disabled = false;
  }

  #play() {
    byId("play").textContent = "Pause";
    this.timer = setInterval(() => this.#advance(), 250);
    this.#advance();
  }

  #pause() {
    this.timer = clearInterval(this.timer);
    byId("play").textContent = "Play";
  }

  #stepAfter(count) { return this.policy.horizon === null ? 0 : this.firstStep + count; }

  #advance() {
    const { policy } = this, state = this.trail.at(-1), count = this.trail.length - 1;
    if (this.#whyStopped()) return this.#report(this.#whyStopped());
    const rows = policy.chosenRows(state, this.#stepAfter(count)), choices = policy.mixture(state, this.#stepAfter(count)).size;
    const row = choices === 1 ? rows[0] : drawFrom(rows, this.random(), rows.length === choices);
    if (!row) return this.#report("It drew an action that this page leaves out");
    const next = drawFrom(row.outcomes, this.random(), row.omitted === 0);
    if (!next) return this.#report("It drew an outcome that this page leaves out");

    this.total += policy.discount ** count * next.reward;
    this.trail.push(next.state);
    const later = this.#stepAfter(count + 1);
    if (count === 0) byId("log").append(headings("Action", "Outcome", policy.hasGoal ? "#Cost" : "#Reward"));
    byId("log").append(tableRow(
      `${state.isOpponents ? "Opponent: " : ""}${policy.actions[row.action]}`,
      link(policy.changes(state, next.state), () => { this.#pause(); this.show(next.state, later); }),
      policy.hasGoal ? -next.reward : next.reward));
    byId("log-box").scrollTop = byId("log-box").scrollHeight;
    this.show(next.state, later);
    this.#report(this.#whyStopped());
  }

  #whyStopped() {
    const { policy } = this, state = this.trail.at(-1), step = this.#stepAfter(this.trail.length - 1);
    return STOPS[policy.decision(state, step)] ?? (
      step === policy.horizon ? "The horizon is reached"
      : policy.chosenRows(state, step).length === 0 ? "The run has left the part that this page has"
      : undefined);
  }

  #report(ending) {
    const steps = this.trail.length - 1;
    const earned = this.policy.hasGoal ? `cost ${rounded(-this.total)}`
      : this.policy.isAverage && steps > 0 ? `mean reward ${rounded(this.total / steps)}`
      : `return ${rounded(this.total)}`;
    byId("run-result").textContent = `${counted(steps, "step")}, ${earned}.${ending ? ` ${ending}.` : ""}`;
    if (!ending) return;
    this.#pause();
    byId("play").disabled = byId("advance").disabled = true;
  }
}
