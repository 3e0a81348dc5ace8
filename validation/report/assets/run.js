// The page of a run: the slider, and the charts that follow it.

const frames = data.frames;
const slider = byId("slider");
const STYLES = { line: { width: 2 }, thin: { width: 1 }, dashed: { width: 1.3, dash: "dash" } };

function addChart(id, chart) {
  const log = element("input", { type: "checkbox", checked: chart.log });
  const plot = addCard(byId("charts"), `chart-${id}`, chart.title, chart.caption, element("label", {}, log, " log scale"));
  const band = (chart.band ?? []).map((y, k) => ({
    x: data.t, y, mode: "lines", line: { width: 0 }, hoverinfo: "skip", showlegend: false,
    fill: k ? "tonexty" : "none", fillcolor: `${colours[chart.series[0].colour]}33`,
  }));
  const series = chart.series.map(({ name, values, colour, style }) => ({
    name, x: data.t, y: values, connectgaps: true, line: { color: colours[colour], ...STYLES[style] },
    mode: values.filter((value) => value !== null).length > 1 ? "lines" : "markers",
    hovertemplate: "round %{x:,}: %{y:.4g}", hoverlabel: { namelength: -1 },
  }));
  const redraw = () => draw(plot, [...band, ...series], {
    xaxis: axis("round", byId("log-t").checked, { tickformat: "~s" }),
    yaxis: axis(chart.quantity, log.checked, ticksFor(series.flatMap(({ y }) => y), log.checked)),
    showlegend: series.length > 1,
    shapes: [cursor()],
  });
  log.onchange = redraw;
  return { plot, redraw };
}

function cursor() {
  const t = frames[slider.value].t;
  return { type: "line", x0: t, x1: t, yref: "paper", y0: 0, y1: 1, layer: "below", line: { color: `${colours.grey}55`, width: 6 } };
}

const isAt = (fault, frame) => Math.min(fault.t, data.rounds) === frame.t;

let pause = null;
async function showRound() {
  const frame = frames[slider.value];
  const text = `round ${number(frame.t)} of ${number(data.rounds)}`;
  byId("round").textContent = text;
  slider.ariaValueText = text;
  const faults = data.faults.filter((fault) => isAt(fault, frame) || fault.t === 0);
  byId("fault").textContent = faults.map((fault) => fault.text).join("\n\n");
  byId("fault").hidden = !faults.length;
  tellRound(frame);
  await Promise.all(pictures.map((show) => show(frame)));
  // The charts are slower to draw, so their cursors wait for a drag to pause.
  clearTimeout(pause);
  pause = setTimeout(moveCursors, 60, frame.t);
}

async function moveCursors(t) {
  await Promise.all(charts.map(({ plot }) => Plotly.relayout(plot, { "shapes[0].x0": t, "shapes[0].x1": t })));
  document.body.dataset.round = t;
}

let waiting = false;
/** Moves the slider. A drag fires faster than we can draw, so only its latest stop is drawn. */
function goTo(index) {
  slider.value = index;
  if (waiting) return;
  waiting = true;
  requestAnimationFrame(() => {
    waiting = false;
    showRound();
  });
}

function nearest(t) {
  const distances = frames.map((frame) => Math.abs(frame.t - t));
  return distances.indexOf(Math.min(...distances));
}

/** Makes a button go to the next frame that passes a test, and round to the first again. */
function seekWith(button, test) {
  const stops = frames.flatMap((frame, k) => (test(frame) ? [k] : []));
  button.hidden = !stops.length;
  button.onclick = () => goTo(stops.find((k) => k > slider.value) ?? stops[0]);
}

let timer = null;
function togglePlay() {
  const advance = () => {
    // Steps lengthen as they go, since the early rounds move most.
    goTo(slider.valueAsNumber + 1 + Math.floor(slider.valueAsNumber / 50));
    if (slider.value === slider.max) togglePlay();
  };
  clearInterval(timer);
  timer = timer ? null : setInterval(advance, 150);
  if (timer && slider.value === slider.max) goTo(0);
  byId("play").textContent = timer ? "Pause" : "Play";
}

function showAudit() {
  const firstFault = data.faults[0]?.t ? `in round ${number(data.faults[0].t)}` : "in the header";
  const verdicts = {
    pass: `Audit passed at tolerance ${data.tolerance.toExponential()}`,
    fail: `Audit failed ${firstFault}`,
    undecided: "Audit undecided",
    unreadable: `Unreadable after round ${number(data.rounds)}`,
  };
  // A variant is meant to differ from Algorithm 1, so what matters is whether the proof still holds.
  if (data.isVariant && data.verdict === "fail") {
    showHeader(`A variant, not Algorithm 1: guarantee ${data.guarantee}`, data.guarantee === "broken" ? "fail" : "undecided");
  } else {
    showHeader(verdicts[data.verdict], data.verdict);
  }
  byId("rules").append(
    tableRow(["rule", "worst error", "in round", "failed rounds", "what the paper says"], "", "th"),
    ...data.rules.map(({ rule, error, round, failed, paper }) => {
      const size = error === null ? "unbounded" : number(error, 2);
      const worst = rule === "draws" ? `${size} (alarm at 1)` : size;
      return tableRow([rule, worst, number(round || null), number(failed), paper], failed ? "failed" : "");
    }),
  );
  byId("unseen").hidden = !data.unseen.length;
  byId("unseen").lastChild.append(...data.unseen.map((text) => element("li", {}, text)));
}

showAudit();
byId("intro").append(...data.intro.map((text) => element("p", {}, text)));
byId("thinning").textContent = [
  frames.length < data.rounds ? `The slider stops at ${number(frames.length)} of the ${number(data.rounds)} rounds.` : "",
  data.t.length < data.rounds
    ? "Each point of a chart stands for a stretch of rounds: the mean and range of rₜ, the predictor's root mean square error, and the worst margin."
    : "",
  "Click a point to go to its round.",
].join(" ");
slider.max = frames.length - 1;
slider.value = nearest(data.start);

const pictures = [];
if (data.plane) pictures.push(planePicture(byId("pictures"), data.plane));
if (data.graph) pictures.push(graphPicture(byId("pictures"), data.graph));
if (!pictures.length) pictures.push(coordinatePicture(byId("pictures")));
byId("stage").classList.toggle("single", pictures.length === 1);
const charts = Object.entries(data.charts).map(([id, chart]) => addChart(id, chart));
for (const { plot, redraw } of charts) {
  await redraw();
  plot.on("plotly_click", ({ points }) => goTo(nearest(points[0].x)));
}

slider.oninput = () => goTo(slider.value);
byId("back").onclick = () => goTo(slider.valueAsNumber - 1);
byId("forward").onclick = () => goTo(slider.valueAsNumber + 1);
byId("play").onclick = togglePlay;
byId("log-t").onchange = () => charts.forEach(({ redraw }) => redraw());
seekWith(byId("explore"), (frame) => frame.b);
if (data.verdict !== "fail") byId("next-fault").textContent = "Next undecided";
seekWith(byId("next-fault"), (frame) => data.faults.some((fault) => isAt(fault, frame)));
await showRound();
document.body.dataset.ready = true;
