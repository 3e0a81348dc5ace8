// The page of a study: a line for each learner, and a panel for each choice of the other settings.

const MOST_PANELS = 24;
const MOST_ROWS = 2000;
const PALETTE = ["blue", "orange", "green", "red", "pink", "sky", "ink", "grey"].map((name) => colours[name]);
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x"];
const finished = data.cells.filter((cell) => cell.runs);
const ROUND = "round"; // not a setting: against it, the runs' checkpoints stand in for the cells
const shown = (against) => (against === ROUND ? data.checkpoints : finished);

function describe(cell, keys) {
  const named = (key) => (["learner", "set", "env"].includes(key) ? cell.text[key] : `${key.split(".").at(-1)} ${cell.text[key]}`);
  return keys.filter((key) => key in cell.text).map(named).join(", ");
}

function groupBy(cells, keys) {
  const groups = new Map();
  for (const cell of cells) {
    const name = describe(cell, keys);
    groups.set(name, [...(groups.get(name) ?? []), cell]);
  }
  return groups;
}

const lacksX = (cell) => cell.regret_of_x === null;
const isVariant = (cell) => cell.isVariant;
const inExpectation = (cell) => cell.best_in === "expectation";
const isNumeric = (key) => shown(key).every((cell) => key in cell.numbers);
const spansDecades = (values) => values.every((v) => v > 0) && values.some((v) => values.some((w) => v >= 10 * w));

/** A learner's means with their intervals, and its bound. `place` puts a cell on the axis. */
function learnerTraces(name, cells, index, place, joined) {
  const measure = byId("measure").value;
  const color = PALETTE[index % PALETTE.length];
  cells = cells.toSorted((p, q) => place(p) - place(q));
  const common = { x: cells.map(place), legendgroup: index, hoverinfo: "text" };
  const means = {
    ...common, name: literal(name), y: cells.map((cell) => cell[measure]),
    mode: joined ? "lines+markers" : "markers", line: { color, dash: index < PALETTE.length ? "solid" : "dot" },
    marker: { size: 7, color, symbol: SYMBOLS[index % SYMBOLS.length] },
    error_y: { array: cells.map((cell) => (cell[`${measure}_high`] ?? cell[measure]) - cell[measure]), thickness: 1, color },
    hovertext: cells.map((cell) => `${literal(name)}: ${interval(cell, measure)}, ${cell.runs} runs, ${cell.status}`),
  };
  if (!byId("bounds").checked || cells.every((cell) => cell.bound === null)) return [means];
  return [means, {
    ...common, y: cells.map((cell) => cell.bound), mode: joined ? "lines+markers" : "markers", showlegend: false,
    line: { color, dash: "dash", width: 1 }, marker: { symbol: "line-ew", size: 12, line: { color, width: 1.5 } },
    hovertext: cells.map((cell) => `bound for ${literal(name)}: ${number(cell.bound)}`),
  }];
}

function drawPanel(plot, cells, against) {
  const lineKeys = data.learnerKeys.filter((key) => key !== against);
  const learners = [...groupBy(finished, lineKeys).keys()];
  const numeric = isNumeric(against);
  const names = [...new Set(cells.map((cell) => cell.text[against] ?? "–"))];
  const traces = [...groupBy(cells, lineKeys)].flatMap(([name, line]) => {
    const index = learners.indexOf(name);
    const aside = 0.4 * ((index + 0.5) / learners.length - 0.5); // so that intervals do not overlap
    const place = (cell) => (numeric ? cell.numbers[against] : names.indexOf(cell.text[against] ?? "–") + aside);
    const mark = line.some(isVariant) ? " (variant)" : "";
    return learnerTraces((name + mark).trim(), line, index, place, numeric);
  });
  const places = [...new Set(cells.map((cell) => cell.numbers[against]))];
  const log = byId("log").checked;
  return draw(plot, traces, {
    xaxis: numeric
      ? axis(against, spansDecades(places), { ...ticksFor(places, spansDecades(places)), ...(places.length <= 7 && { tickvals: places }) })
      : axis(against, false, { tickvals: names.map((_, k) => k), ticktext: names.map(literal), range: [-0.5, names.length - 0.5], zeroline: false }),
    yaxis: axis(`${byId("measure").selectedOptions[0].text}, in units of the loss`, log, ticksFor(traces.flatMap(({ y }) => y), log)),
    showlegend: traces.some(({ name }) => name),
  });
}

async function drawPanels() {
  const against = byId("against").value;
  const panels = [...groupBy(shown(against), data.keys.filter((key) => key !== against && !data.learnerKeys.includes(key)))];
  byId("left-out").textContent = panels.length > MOST_PANELS ? `Only the first ${MOST_PANELS} of ${panels.length} panels are drawn.` : "";
  document.querySelectorAll("#panels .plot").forEach((plot) => Plotly.purge(plot));
  byId("panels").replaceChildren();
  // All cards come first, since each changes the width of the others.
  const cards = panels.slice(0, MOST_PANELS).map(([name, cells], k) => {
    const caption = [
      cells.some((cell) => cell.status !== "certified") && "Includes uncertified runs.",
      cells.some((cell) => cell[byId("measure").value] === null) && "A run that leaps, or whose learner does not tell its xₜ, has no regret of xₜ.",
      cells.some(inExpectation) && "With an adaptive adversary, regret is against the best action in expectation.",
    ].filter(Boolean).join(" ");
    return [addCard(byId("panels"), `panel-${k}`, name || "All cells", caption), cells];
  });
  await Promise.all(cards.map(([plot, cells]) => drawPanel(plot, cells, against)));
}

function interval(cell, measure) {
  const high = cell[`${measure}_high`];
  return number(cell[measure]) + (high === null ? "" : ` ± ${number(high - cell[measure], 2)}`);
}

function showCells() {
  const columns = Object.entries({
    ...Object.fromEntries(data.keys.map((key) => [key, (cell) => cell.text[key] ?? "–"])),
    "barrier, θ": (cell) => (cell.barrier_used ? `${cell.barrier_used}, ${cell.theta}` : "–"),
    runs: (cell) => number(cell.runs),
    ...(finished.some((cell) => cell.variant) && { variant: (cell) => cell.variant ?? "–" }),
    ...(finished.some(lacksX) && { "rounds solved": (cell) => number(cell.solved_rounds) }),
    ...(finished.some(inExpectation) && { "best action in": (cell) => cell.best_in }),
    regret: (cell) => interval(cell, "regret"),
    "regret of xₜ": (cell) => interval(cell, "regret_of_x"),
    bound: (cell) => number(cell.bound),
    status: (cell) => cell.status + (cell.failed && cell.runs ? `, ${cell.failed} failed` : ""),
  });
  const rows = data.cells.slice(0, MOST_ROWS).map((cell) =>
    tableRow(columns.map(([, text]) => text(cell)), cell.failed ? "failed" : ""));
  if (data.cells.length > MOST_ROWS) rows.push(tableRow(["The rest is in summary.csv."]));
  byId("cells").append(tableRow(columns.map(([name]) => name), "", "th"), ...rows);
}

const { runs, failed } = data.facts;
if (failed) showHeader(`${number(failed)} of ${number(runs)} runs failed`, "fail");
else if (runs < data.planned) showHeader(`Unfinished: ${number(runs)} of ${number(data.planned)} runs`, "undecided");
else showHeader("Finished", "pass");
showCells();
byId("versions").textContent = `Made with ${data.versions}.`;

const outer = data.keys.filter((key) => !data.learnerKeys.includes(key));
const axes = [...outer, ...(data.checkpoints.length ? [ROUND] : []), ...data.learnerKeys];
byId("against").append(...axes.map((key) => element("option", { value: key }, key)));
const givesLines = (key) => groupBy(finished, data.keys.filter((other) => other !== key)).size < finished.length;
byId("against").value = outer.findLast((key) => isNumeric(key) && givesLines(key))
  ?? (data.checkpoints.length ? ROUND : axes[0]);
if (finished.some(lacksX)) byId("measure").value = "regret";
const heights = shown(byId("against").value).flatMap((cell) => [cell[byId("measure").value], cell.bound]);
byId("log").checked = spansDecades(heights.filter((height) => height !== null));
document.querySelector("nav").onchange = drawPanels;
await drawPanels();
document.body.dataset.ready = true;
