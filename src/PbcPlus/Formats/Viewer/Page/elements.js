// Making elements and numbers. A name only ever becomes a text node, so none can be taken for markup.

const byId = id => document.getElementById(id);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(child => child !== undefined));
  return made;
}

// An argument list has a limited length, and these lists can be long.
function fill(parent, children) {
  const all = document.createDocumentFragment();
  for (const child of children) if (child !== undefined) all.append(child);
  parent.replaceChildren(all);
  return parent;
}

const note = text => element("p", { className: "note" }, text);

const link = (text, onclick) => element("button", { className: "link", onclick }, text);

// A cell that is a number, or a heading that starts with #, is set to the right.
const tableRow = (...cells) => element("tr", {}, ...cells.map(cell => typeof cell === "number" || cell === undefined
  ? element("td", { className: "number" }, rounded(cell))
  : element("td", {}, cell)));

const headings = (...names) => element("tr", {}, ...names.map(name =>
  element("th", { className: name.startsWith("#") ? "number" : "" }, name.replace("#", ""))));

function rounded(number, digits = 6) {
  if (number === undefined || Number.isNaN(number)) return "?";
  return Number.isFinite(number) ? String(Number(number.toPrecision(digits))) : number > 0 ? "\u221e" : "-\u221e";
}

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function range(numbers) {
  let low = Infinity, high = -Infinity;
  for (const number of numbers) if (Number.isFinite(number)) [low, high] = [Math.min(low, number), Math.max(high, number)];
  return { low, high };
}
