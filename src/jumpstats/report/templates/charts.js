"use strict";
// Draws each chart of the page from its description, with one Plotly plot for each panel.

const PIXELS_PER_INCH = 112;
const PRINTED_WIDTH = 660; // pixels between the margins of a sheet of A4 or Letter
const NARROWEST = 100; // pixels; a hidden or collapsed panel keeps its size
const SYMBOLS = { o: "circle", s: "square", D: "diamond", "^": "triangle-up", v: "triangle-down",
  "<": "triangle-left", ">": "triangle-right", P: "cross", "|": "line-ns-open" };
const DASHES = { "-": "solid", "--": "dash", ":": "dot" };
const CONFIG = { displaylogo: false, showSendToCloud: false, showTips: false, typesetMath: false, doubleClick: "reset",
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]] };
const plots = [];
let reveal = () => {}; // shows a record by its number, or the signal at a time in seconds

const translucent = (colour, share) => colour + Math.round(255 * share).toString(16).padStart(2, "0");
const bars = (array, color) => array && { array, color, thickness: 1, width: 0 };

// Each unbroken part as a closed outline, so that a band leaves its gaps open.
function outline(x, low, high) {
  const path = { x: [], y: [] };
  let first = 0;
  for (let i = 0; i <= x.length; i++) {
    if (i < x.length && Number.isFinite(low[i])) continue;
    for (let k = first; k < i; k++) { path.x.push(x[k]); path.y.push(high[k]); }
    for (let k = i - 1; k >= first; k--) { path.x.push(x[k]); path.y.push(low[k]); }
    if (i > first) { path.x.push(null); path.y.push(null); }
    first = i + 1;
  }
  return path;
}

// Each value from its own edge to the next, so that the last one before a gap is drawn too.
const stairs = (edges, values) => ({
  x: values.flatMap((_, i) => [edges[i], edges[i + 1]]), y: values.flatMap((y) => [y, y]) });

const strokes = (x, low, high) => ({
  x: x.flatMap((at) => [at, at, null]), y: x.flatMap((_, i) => [low[i], high[i], null]) });

function traceOf(s) {
  const value = s.errors ? "%{y:.5g} ± %{error_y.array:.2g}" : "%{y:.5g}";
  const trace = { x: s.x, y: s.y, name: s.label, mode: "lines", customdata: s.opens ?? undefined,
    line: { color: s.colour, dash: DASHES[s.dash], width: 1.4 },
    hovertemplate: `%{x:.7g}, ${value}<extra>%{fullData.name}</extra>` };
  const shade = translucent(s.colour, s.faint ? 0.35 : 1);
  switch (s.mark) {
    case "points":
      return { ...trace, mode: "markers", error_y: bars(s.errors, shade), error_x: bars(s.x_errors, shade),
        marker: { symbol: SYMBOLS[s.marker], size: s.faint ? 2.5 : 6,
          color: s.hollow && s.marker !== "|" ? "#fff" : shade, line: { color: shade, width: s.faint ? 0 : 1 } } };
    case "steps":
      return { ...trace, ...stairs(s.x, s.y) };
    case "filled":
      return { ...trace, y: [...s.y, s.y.at(-1)].map((y) => y || 1e-9), fill: "tozeroy", fillcolor: shade,
        line: { shape: "hv", width: 0 } };
    case "bars":
      return { ...trace, type: "bar", marker: { color: shade }, error_y: bars(s.errors, "#000") };
    case "band":
      return { ...trace, ...outline(s.x, s.y, s.upper), fill: "toself", fillcolor: shade,
        hoveron: "points", line: { color: shade, width: 0.6 } };
    case "ranges":
      return { ...trace, ...strokes(s.x, s.y, s.upper), customdata: s.opens?.flatMap((k) => [k, k, k]),
        line: { ...trace.line, color: shade } };
    case "map":
      return { type: "heatmap", x: s.x, y: s.y, z: s.cells, colorscale: "Viridis",
        ...(s.limits && { zauto: false, zmin: s.limits[0], zmax: s.limits[1] }),
        colorbar: { thickness: 10, outlinewidth: 0, xpad: 4 },
        hovertemplate: "%{x:.6g}, %{y:.6g}: %{z:.4g}<extra></extra>" };
    default:
      return trace;
  }
}

function shapesOf(s) {
  const line = { color: s.colour, dash: DASHES[s.dash], width: 1.2 };
  if (s.mark === "x") return s.x.map((x) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line }));
  if (s.mark === "y") return s.y.map((y) => ({ type: "line", y0: y, y1: y, xref: "paper", x0: 0, x1: 1, line }));
  return s.x.map((x, i) => ({ type: "rect", x0: x, x1: s.upper[i], yref: "paper", y0: 0, y1: 1,
    fillcolor: translucent(s.colour, 0.4), line: { color: translucent(s.colour, 0.4), width: 0.6 } }));
}

function axisOf(scale, values) {
  const axis = { title: { text: scale.label, standoff: 6 }, type: scale.log ? "log" : "linear",
    automargin: true, mirror: true, showline: true, linecolor: "#444", ticks: "outside", ticklen: 3,
    showgrid: false, zeroline: false, exponentformat: "power", minexponent: 4 };
  let [low, high] = [Infinity, -Infinity];
  for (const v of scale.limits ?? values) {
    if (v !== null && (v > 0 || !scale.log)) [low, high] = [Math.min(low, v), Math.max(high, v)];
  }
  if (scale.limits) axis.range = scale.log ? scale.limits.map(Math.log10) : scale.limits;
  if (scale.log) {
    if (high > 3 * low) axis.dtick = high > 30 * low ? Math.ceil(Math.log10(high / low) / 6) : "D2";
    if (low > 1e-3 && high < 1e5) axis.tickformat = "~g";
    axis.minorloglabels = "complete";
  }
  if (scale.whole && high - low < 8) axis.dtick = 1;
  if (scale.names.length) Object.assign(axis, { tickvals: scale.names.map((_, i) => i), ticktext: scale.names });
  return axis;
}

async function drawPanel(element, panel, chart) {
  const isShape = (s) => ["x", "y", "spans"].includes(s.mark);
  const drawn = panel.series.filter((s) => !isShape(s));
  const layout = {
    xaxis: axisOf(panel.x, drawn.flatMap((s) => s.x)),
    yaxis: axisOf(panel.y, drawn.flatMap((s) => s.y)),
    shapes: panel.series.filter(isShape).flatMap(shapesOf),
    title: { text: panel.title, font: { size: 12 }, y: 1, yanchor: "top", pad: { t: 8 } },
    margin: { l: 62, r: 12, t: panel.title ? 26 : 12, b: 40 },
    font: { family: "system-ui, sans-serif", size: 11, color: "#1a1a1a" },
    width: element.clientWidth, height: chart.height * PIXELS_PER_INCH,
    showlegend: false, hovermode: "closest", bargap: 0.15,
    // On a touch screen, dragging must scroll the page until a tool is chosen.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  if (panel.square) layout.yaxis.scaleanchor = "x";
  if (panel.square && panel.x.limits) {
    layout.xaxis.constrain = layout.yaxis.constrain = "domain";
    Object.assign(element.style, { maxWidth: `${1.3 * layout.height}px`, margin: "auto", width: "100%" });
    layout.width = element.clientWidth;
  }
  plots.push({ element, columns: chart.columns });
  await Plotly.newPlot(element, drawn.map(traceOf), layout, CONFIG);
  if (drawn.some((s) => s.opens)) element.on("plotly_click", (click) => revealNearest(click, drawn));
}

// A law's line runs through the points, and may catch a click that was meant for one of them.
function revealNearest({ points: [point] }, drawn) {
  const own = drawn[point.curveNumber];
  if (own.mark === "map") return reveal(own.opens[point.pointIndex[0]]);
  if (own.opens) return reveal(point.customdata);
  const others = drawn.flatMap((s) => (s.opens ?? []).map((opens, i) => [Math.abs(s.x[i] - point.x), opens]));
  return reveal(others.reduce((a, b) => (b[0] < a[0] ? b : a))[1]);
}

function resize(widthOf) {
  for (const plot of plots) {
    const width = Math.floor(widthOf(plot));
    if (width >= NARROWEST && width !== plot.element.layout.width) Plotly.relayout(plot.element, { width });
  }
}

addEventListener("DOMContentLoaded", async () => {
  const charts = JSON.parse(document.getElementById("chart-data").textContent);
  for (const figure of document.querySelectorAll("figure[data-chart]")) {
    const chart = charts[figure.dataset.chart];
    const elements = [...figure.querySelectorAll(".panel")];
    await Promise.all(chart.panels.map((panel, k) => drawPanel(elements[k], panel, chart)));
    if (chart.explorer.pieces) await explore(figure, elements, chart);
    if (chart.explorer.pages) await page(figure, elements, chart);
  }
  document.addEventListener("click", ({ target }) => {
    const chosen = target.closest?.("[data-opens]");
    if (chosen) reveal(Number(chosen.dataset.opens));
  });
  let printing = false;
  const onScreen = () => printing || resize((plot) => plot.element.clientWidth);
  addEventListener("resize", onScreen);
  addEventListener("beforeprint", () => { printing = true; resize((plot) => PRINTED_WIDTH / plot.columns); });
  addEventListener("afterprint", () => { printing = false; onScreen(); });
  document.body.dataset.drawn = "yes";
});
