// What both kinds of page share. Users' text reaches the page only through `element` and `literal`.

const byId = (id) => document.getElementById(id);

function unpack(id) {
  const letters = atob(byId(id).textContent);
  const bytes = new Uint8Array(letters.length).map((_, k) => letters.charCodeAt(k));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).text();
}

/** An element. Strings among its children become text, never markup. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Text for Plotly, which would read tags and entities in it. */
const literal = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** The least and the largest of some numbers, which may be too many to spread into `Math.min`. */
const least = (values) => values.reduce((p, q) => Math.min(p, q), values[0]);
const largest = (values) => values.reduce((p, q) => Math.max(p, q), values[0]);

const shorten = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);

function number(value, digits = 4) {
  if (typeof value !== "number") return value ?? "–";
  const size = Math.abs(value);
  const text =
    size && (size < 1e-4 || size >= 1e15)
      ? value.toExponential(1)
      : value.toLocaleString("en-US", size >= 10 ** digits
        ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });
  return text.replace(/^-/, "−");
}

function tableRow(cells, className = "", tag = "td") {
  return element("tr", { className }, ...cells.map((cell) => element(tag, {}, cell)));
}

/** Adds a titled card to `parent`, and returns the place for its plot. */
function addCard(parent, id, title, caption, ...controls) {
  const plot = element("div", { id, className: "plot" });
  const heading = element("div", { className: "heading" }, element("h3", {}, title), ...controls);
  parent.append(element("figure", { className: "card" }, heading, plot, element("figcaption", {}, caption)));
  return plot;
}

function draw(plot, traces, layout) {
  const common = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colours.ink },
    margin: { l: 8, r: 36, t: 8, b: 8 },  // the toolbar has the right margin to itself
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", tracegroupgap: 0, font: { size: 11 } },
    hovermode: "closest",
    modebar: { orientation: "v" },
  };
  return Plotly.react(plot, traces, { ...common, ...layout }, {
    responsive: true,
    displaylogo: false,
    typesetMath: false,
    showTips: false,
    modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
    toImageButtonOptions: { format: "svg", filename: plot.id },
  });
}

function axis(title, log = false, more = {}) {
  return {
    title: { text: title, standoff: 6, font: { size: 12 } },
    type: log ? "log" : "linear",
    automargin: true,
    gridcolor: "#eaeef2",
    zerolinecolor: "#d8dee4",
    minorloglabels: "complete",
    ...more,
  };
}

/** Plain numbers where they are short, else powers of ten. A log axis gets few enough to read. */
function ticksFor(values, log) {
  const sizes = values.map(Math.abs).filter((size) => size > 0);
  const low = least(sizes);
  const high = largest(sizes);
  if (high > 1e7 || (log ? low : high) < 1e-5) return { exponentformat: "power" };
  const decades = Math.log10(high / low);
  return { tickformat: ",~r", ...(log && decades > 0.8 ? { dtick: decades > 2.5 ? 1 : "D2" } : {}) };
}

function showHeader(verdict, verdictClass) {
  document.title = `${data.title} · botw`;
  byId("title").textContent = data.title;
  byId("source").textContent = data.source;
  byId("verdict").textContent = verdict;
  byId("verdict").classList.add(verdictClass);
  for (const [name, value] of Object.entries(data.facts)) {
    byId("facts").append(element("div", {}, element("dt", {}, name), element("dd", {}, number(value))));
  }
  byId("notes").append(...data.notes.map((note) => element("p", {}, note)));
}

document.head.append(element("script", { text: await unpack("plotly") }));
const data = JSON.parse(await unpack("data"));
const colours = data.colours;
byId("loading").remove();
document.querySelector("main").hidden = false;
