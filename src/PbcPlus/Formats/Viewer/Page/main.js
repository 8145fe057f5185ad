// Puts the parts together. The state and step are kept in the address, so that Back and bookmarks work.

function describePolicy(policy) {
  const aim = policy.isAverage ? ["Average reward"]
    : !policy.hasGoal ? [policy.horizon === null ? "No horizon" : `Horizon ${policy.horizon}`, `discount ${policy.discount}`]
    : [policy.giveUpCost === null ? "A goal policy" : `A goal policy that may give up for ${policy.giveUpCost}`];
  const bound = Number(policy.errorBound);
  const doubt = policy.status === "Converged" ? ""
    : ` Solving ended with ${policy.status}: ${Number.isFinite(bound) ? `values may be off by ${rounded(bound)}` : "values are unproved"}.`;
  const game = policy.hasTurns || policy.hasSecretMoves ? " All figures are the player's, and the opponent plays against them." : "";
  return `${aim.join(", ")}.${game}${doubt}`;
}

function describePart(policy) {
  const known = policy.states.filter(state => state.worth.length > 0), detailed = known.filter(state => state.detail).length;
  const whole = policy.hasClasses ? `${policy.known.toLocaleString("en")} sets of like states` : counted(policy.known, "state");
  const share = policy.covered === policy.known ? `all ${whole}` : `${policy.covered.toLocaleString("en")} of the ${whole}`;
  return [
    `This page has ${policy.hasClasses ? `${counted(known.length, "state")}, from ${share}` : share}`,
    policy.covered === policy.known ? "." : ", those most like the one that it opens with.",
    detailed === known.length ? "" : ` It has the actions of ${detailed.toLocaleString("en")}, where runs go and nearby.`,
    policy.horizon === null || policy.steps === policy.horizon ? "" : ` It has the first ${counted(policy.steps, "step")}.`,
  ].join("");
}

function start(policy) {
  document.title = byId("title").textContent = policy.title;
  byId("about").textContent = describePolicy(policy);
  byId("part").textContent = describePart(policy);
  fill(byId("warnings"), policy.warnings.map(warning => element("p", {}, warning)));

  const run = new Run(policy, show), panels = [new Picker(policy, go), new ActionPanel(policy, go), new HeatMap(policy, go)];
  addEventListener("popstate", showAddress);
  showAddress();

  function show(state, step) {
    for (const panel of panels) panel.show(state, step, run.trail);
  }

  function visit(state, step) {
    run.startAt(state, policy.hasStep(state, step) ? step : 0);
    show(state, run.firstStep);
  }

  function go(state, step) {
    visit(state, step);
    history.pushState(null, "", `#${state.id},${run.firstStep}`);
  }

  function showAddress() {
    const [, id, step] = /^#(\d+),(\d+)$/.exec(location.hash) ?? [];
    visit(policy.states[Number(id)] ?? policy.states[0], policy.horizon === null ? 0 : Number(step ?? 0));
  }
}

start(new Policy(JSON.parse(byId("data").textContent)));
