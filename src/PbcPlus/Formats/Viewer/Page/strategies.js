// Who decides in a state and with what probabilities, and the matrix of a game with secret moves.

const SIDES = ["The player", "The opponent"];
const MOST_MOVES_NAMED = 12;
const MOST_MOVES_IN_A_MATRIX = 10;

const percent = probability => `${rounded(100 * probability, 3)}%`;

// One side's moves in some actions, in the order of the domain, each with the probability that a mixture gives it.
function movesOf(policy, side, actions, mixture) {
  const moves = new Map();
  for (const action of actions) {
    const move = policy.pairs[action][side];
    moves.set(move.number, { ...move, probability: (moves.get(move.number)?.probability ?? 0) + (mixture.get(action) ?? 0) });
  }
  return [...moves.values()].sort((a, b) => a.number - b.number);
}

function describeMoves(moves) {
  const named = moves.sort((a, b) => b.probability - a.probability).slice(0, MOST_MOVES_NAMED)
    .map(({ name, probability }) => moves.length > 1 ? `${name} ${percent(probability)}` : name);
  return named.join(", ") + (moves.length > named.length ? ` and ${moves.length - named.length} more` : "");
}

function describeChoice(policy, state, step) {
  const mixture = policy.mixture(state, step), actions = [...mixture.keys()];
  const line = (subject, text) => element("p", {}, element("b", {}, subject), text);
  if (mixture.size === 0) return [];
  if (policy.hasSecretMoves)
    return SIDES.map((who, side) => line(who, ` picks ${describeMoves(movesOf(policy, side, actions, mixture))}.`));
  const moves = actions.map(action => ({ name: policy.actions[action], probability: mixture.get(action) }));
  return [
    policy.hasTurns ? line(SIDES[Number(state.isOpponents)], " is to move.") : undefined,
    mixture.size > 1 ? line("At random", `: ${describeMoves(moves)}.`) : undefined,
  ];
}

function fitsMatrix(policy, { available, omitted }) {
  const fits = side => new Set(available.map(row => policy.pairs[row.action][side].number)).size <= MOST_MOVES_IN_A_MATRIX;
  return policy.hasSecretMoves && available.length > 0 && omitted === 0 && fits(0) && fits(1);
}

function matrixTable(policy, available, mixture, cellOf) {
  const [ours, theirs] = SIDES.map((_, side) => movesOf(policy, side, available.map(row => row.action), mixture));
  const keyOf = moves => moves.map(move => move.number).join();
  const rows = new Map(available.map(row => [keyOf(policy.pairs[row.action]), row]));
  const heading = ({ name, probability }) =>
    element("th", { className: probability > 0 ? "chosen" : "" }, name, element("small", {}, percent(probability)));
  const cell = pair => element("td", {}, rows.has(keyOf(pair)) ? cellOf(rows.get(keyOf(pair))) : undefined);
  return element("table", { id: "matrix" },
    element("tr", {}, element("th"), ...theirs.map(heading)),
    ...ours.map(move => element("tr", {}, heading(move), ...theirs.map(reply => cell([move, reply])))));
}

// The name of the move that makes a pair unavailable.
function barredMove(policy, action, available) {
  const isBarred = (move, side) => !available.some(row => policy.pairs[row.action][side].number === move.number);
  return policy.pairs[action].find(isBarred)?.name ?? policy.actions[action];
}
