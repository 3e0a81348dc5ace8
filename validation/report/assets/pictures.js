// The pictures of one round. Each adds its card, and returns a function that draws a frame in it.

const ARROW_AT = 16; // of an edge's 21 points: past its number, and short of its head
const WIDTH_STEPS = 20; // an edge's xₜ is rounded to a multiple of 1/20 for its width

const xy = (points) => ({ x: points.map((p) => p?.[0] ?? null), y: points.map((p) => p?.[1] ?? null) });
const lines = (points, color, width, more = {}) =>
  ({ ...xy(points), mode: "lines", line: { color, width, dash: more.dash }, hoverinfo: "skip", showlegend: false, ...more });
const marks = (name, points, marker, more = {}) =>
  ({ ...xy(points), name, mode: "markers", marker, hoverinfo: "name", hoverlabel: { namelength: -1 }, ...more });
const legendBelow = { orientation: "h", x: 0.5, xanchor: "center", y: 0, yref: "container", yanchor: "bottom" };

/** Puts an annotation beside its point: (0, 1) is above it. */
const beside = (right, up) => ({
  xanchor: ["right", "center", "left"][right + 1], xshift: 10 * right,
  yanchor: ["top", "middle", "bottom"][up + 1], yshift: 10 * up,
  showarrow: false, borderpad: 0,
});

/** A long name in two lines, broken at the space nearest its middle. */
function twoLines(name) {
  const cut = name.length > 20 ? name.indexOf(" ", name.length / 2 - 2) : -1;
  return (cut < 0 ? [name] : [name.slice(0, cut), name.slice(cut + 1)]).map(literal).join("<br>");
}

/** Axes of equal scale that hold these points, with a margin of `room` times their extent. */
function squareAxes(points, room, titles = []) {
  const ranges = Object.values(xy(points)).map((all) => [Math.min(...all), Math.max(...all)]);
  const margin = room * Math.max(...ranges.map(([low, high]) => high - low));
  const [xaxis, yaxis] = ranges.map(([low, high], k) =>
    axis(literal(titles[k] ?? ""), false, {
      range: [low - margin, high + margin], visible: titles.length > 0, showgrid: false, zeroline: false,
    }));
  return { xaxis, yaxis: { ...yaxis, scaleanchor: "x" }, legend: legendBelow, uirevision: "keep the zoom" };
}

/** `count` points round an ellipse, and the first again. With 4 they are its axis points. */
function ellipse(centre, [u, v], count) {
  if ([...centre, ...u, ...v].includes(null)) return [];
  return Array.from({ length: count + 1 }, (_, k) => {
    const angle = (2 * Math.PI * k) / count;
    return centre.map((c, j) => c + Math.cos(angle) * u[j] + Math.sin(angle) * v[j]);
  });
}

function planePicture(parent, plane) {
  const caption = "The paper's Figure 1. The ellipse's four axis points are scaled up from zₜ by 1/rₜ. " +
    "The least rₜ takes one to the boundary. Drag to zoom.";
  const plot = addCard(parent, "plane", "Scaled-up sampling", caption);
  const { blue, red, green, orange, ink, grey } = colours;
  const middle = Object.values(xy(plane.outline)).map((all) => all.reduce((p, q) => p + q) / all.length);
  const polygon = [
    lines([...plane.outline, plane.outline[0]], grey, 1.5, { fill: "toself", fillcolor: "#f6f8fa" }),
    marks("action", plane.points, { color: ink, size: 6 }, { showlegend: false }),
  ];
  const annotations = plane.names.map((name, k) => {
    const [x, y] = plane.points[k];
    const [right, up] = [x - middle[0], y - middle[1]];
    const side = Math.abs(right) > 2.5 * Math.abs(up) ? beside(Math.sign(right), 0) : beside(0, Math.sign(up) || 1);
    // A long name above or below a corner grows inwards, where the card cannot cut it off.
    const inwards = side.xanchor === "center" && name.length > 20 && Math.abs(right) > Math.abs(up) / 2;
    const anchor = inwards ? { xanchor: right > 0 ? "right" : "left", xshift: 30 * Math.sign(right) } : {};
    return { x, y, text: twoLines(shorten(name, 50)), font: { size: 11, color: "#59636e" }, ...side, ...anchor };
  });
  return ({ scene }) => {
    const scaled = ellipse(scene.scaled_x, scene.scaled_axes, 4).slice(1);
    const traces = [
      ...polygon,
      lines(scaled.flatMap((point) => [scene.z, point, null]), grey, 1, { dash: "dot" }),
      lines(ellipse(scene.scaled_x, scene.scaled_axes, 96), red, 1.2, { dash: "dash", legendgroup: "scaled" }),
      lines(ellipse(scene.x, scene.axes, 96), blue, 1.5, { fill: "toself", fillcolor: `${blue}22`, legendgroup: "dikin" }),
      lines(scene.mix.flatMap((action) => [scene.target, action, null]), orange, 3, { legendgroup: "mix" }),
      marks("played aₜ", [scene.a], { color: `${orange}88`, size: 24 }, { legendrank: 7 }),
      marks("mixture", [...scene.mix, null], { color: orange, size: 10, line: { color: ink, width: 1 } }, {
        legendgroup: "mix", legendrank: 6, hoverinfo: "text", hovertext: scene.weights.map((w) => `weight ${number(w, 3)}`),
      }),
      marks("Dikin axis points", ellipse(scene.x, scene.axes, 4).slice(1), { color: blue, size: 7 }, { legendgroup: "dikin", legendrank: 2 }),
      marks("scaled-up set", scaled, { color: red, size: 9 }, { legendgroup: "scaled", legendrank: 4 }),
      marks("a′ₜ", [scene.target], { color: ink, size: 17, symbol: "circle-open", line: { width: 2 } }, { legendrank: 5 }),
      marks("zₜ", [scene.z], { color: green, size: 11, symbol: "square" }, { legendrank: 3 }),
      marks("xₜ", [scene.x], { color: blue, size: 9, symbol: "x" }, { legendrank: 1 }),
    ];
    return draw(plot, traces, { ...squareAxes(plane.outline, data.graph ? 0.22 : 0.12, plane.labels), annotations });
  };
}

function graphPicture(parent, graph) {
  const caption = "An edge's width is xₜ: the chance that this round's action uses it.";
  const plot = addCard(parent, "graph", "The graph", caption);
  const { blue, orange, ink, grey } = colours;
  const { roomy } = graph;
  const widest = roomy ? 9 : 5;
  const strokes = (edges) => edges.flatMap((edge) => [...edge.curve, null]);
  const nodes = marks("node", graph.places, { color: "white", size: roomy ? 13 : 5, line: { color: ink, width: roomy ? 2 : 1 } }, {
    showlegend: false, hoverinfo: "text", hovertext: graph.names.map(literal),
  });
  const names = graph.sides.map(([right, up], k) => ({
    x: graph.places[k][0], y: graph.places[k][1], text: literal(shorten(graph.names[k], 28)),
    ...beside(right, up), bgcolor: "#ffffffcc",
  }));
  const heads = (graph.directed && roomy ? graph.edges : []).map(({ curve }) => [curve[ARROW_AT - 1], curve[ARROW_AT]]);
  const arrows = marks("", heads.map(([, tip]) => tip), {
    symbol: "triangle-up", size: 11, color: ink, line: { color: "white", width: 1 },
    angle: heads.map(([p, q]) => (Math.atan2(q[0] - p[0], q[1] - p[1]) * 180) / Math.PI),
  }, { showlegend: false, hoverinfo: "skip" });
  const anchors = graph.edges.map((edge) => edge.curve[edge.anchor]);
  const extent = graph.edges.flatMap((edge) => edge.curve);

  return ({ x, a }) => {
    // A trace has one line width, so edges are grouped by theirs.
    const level = (edge) => Math.round(WIDTH_STEPS * Math.min(Math.max(x[edge.coordinate], 0), 1));
    const levels = Array.from({ length: WIDTH_STEPS + 1 }, (_, k) => {
      const edges = graph.edges.filter((edge) => level(edge) === k);
      const width = 0.6 + (widest * k) / WIDTH_STEPS;
      const opacity = 0.55 + (0.45 * k) / WIDTH_STEPS;
      return lines(strokes(edges), k ? blue : grey, width, { opacity });
    });
    const values = graph.edges.map((edge) => x[edge.coordinate]);
    const traces = [
      lines(strokes(graph.edges.filter((edge) => a[edge.coordinate] > 0.5)), `${orange}99`, widest + 9, { name: "played aₜ", showlegend: true }),
      lines([null], blue, 5, { name: "xₜ", showlegend: true }),
      ...levels,
      arrows,
      marks("edge", anchors, { opacity: 0, color: blue }, {
        showlegend: false, hoverinfo: "text",
        hovertext: graph.edges.map((edge, k) => `${literal(data.labels[edge.coordinate])}: ${number(values[k])}`),
      }),
      nodes,
    ];
    const numbers = (roomy ? anchors : []).map(([left, top], k) => ({
      x: left, y: top, text: values[k]?.toFixed(2) ?? "–", showarrow: false,
      font: { size: 10, color: blue }, bgcolor: "#ffffffe6", borderpad: 0,
    }));
    return draw(plot, traces, { ...squareAxes(extent, names.length ? 0.15 : 0.05), annotations: [...numbers, ...names] });
  };
}

function coordinatePicture(parent) {
  const plot = addCard(parent, "coordinates", "The coordinates", "The action played is random, and its mean is xₜ.");
  const places = data.labels.map((_, k) => k);
  const ticks = places.filter((k) => k % Math.ceil(places.length / 30) === 0);
  const values = data.frames.flatMap((frame) => frame.a);
  const low = least([0, ...values]);
  const high = largest([0, ...values]);
  const margin = 0.06 * (high - low || 1);
  return ({ x, a }) => {
    const described = (all) => ({
      x: places, y: all, hoverinfo: "text",
      hovertext: all.map((value, k) => `${literal(data.labels[k])}: ${number(value)}`),
    });
    const traces = [
      { ...described(x), type: "bar", name: "xₜ", marker: { color: colours.blue } },
      { ...described(a), mode: "markers", name: "played aₜ", marker: { color: colours.orange, size: places.length > 60 ? 4 : 12 } },
    ];
    return draw(plot, traces, {
      xaxis: axis("", false, { tickvals: ticks, ticktext: ticks.map((k) => literal(shorten(data.labels[k], 24))), showgrid: false, zeroline: false }),
      yaxis: axis("", false, { range: [low - margin, high + margin] }),
      uirevision: "keep the zoom",
    });
  };
}
