// Choosing a state by its fluents. A choice that leaves the page's states goes to the nearest one that has it, and says so.

class Picker {
  constructor(policy, go) {
    this.policy = policy;
    this.go = go;
    this.inputs = policy.fluents.map(fluent => this.#inputFor(fluent));
    const rows = policy.fluents.map(fluent =>
      element("label", { className: "row" }, element("span", {}, fluent.name), this.inputs[fluent.position]));
    fill(byId("fluents"), [...policy.settable, ...policy.fluents.filter(fluent => fluent.follows)].map(fluent => rows[fluent.position]));

    byId("filter").hidden = rows.length <= 10;
    byId("filter").oninput = ({ target }) =>
      policy.fluents.forEach((fluent, i) => rows[i].hidden = !fluent.name.toLowerCase().includes(target.value.toLowerCase()));
    byId("step-row").hidden = policy.steps <= 1;
    Object.assign(byId("step"), { max: policy.steps - 1, oninput: ({ target }) => go(this.state, Number(target.value)) });
  }

  show(state, step) {
    [this.state, this.step] = [state, step];
    byId("step").value = byId("step-number").textContent = step;
    byId("moved").textContent = "";
    for (const fluent of this.policy.fluents) {
      const [input, value] = [this.inputs[fluent.position], state.values[fluent.position]];
      if (fluent.follows) input.value = this.policy.valueName(fluent, value);
      else if (fluent.isBoolean) input.checked = this.policy.valueName(fluent, value) === "true";
      else input.value = value;
    }
  }

  #inputFor(fluent) {
    if (fluent.follows) return element("output", { title: "It follows from the other fluents." });
    const disabled = fluent.shown.length < 2;
    if (fluent.isBoolean) {
      const onchange = () => this.#set(fluent, fluent.shown.find(value => value !== this.state.values[fluent.position]));
      return element("input", { type: "checkbox", disabled, onchange });
    }
    const list = element("select", { disabled, onchange: () => this.#set(fluent, Number(list.value)) });
    return fill(list, fluent.shown.map(value => element("option", { value }, this.policy.valueName(fluent, value))));
  }

  #set(fluent, value) {
    const { policy, state: before } = this;
    const found = policy.nearest(policy.states.filter(state => state.values[fluent.position] === value), before);
    this.go(found, this.step);
    const others = policy.differing(before, found, policy.settable).filter(other => other !== fluent);
    if (others.length > 0) {
      byId("moved").textContent =
        `This page has no state with just that change. The nearest also has ${others.map(other => policy.atom(other, found)).join(", ")}.`;
    }
  }
}
