
// Redraws the close-up of the signal from the embedded samples, whenever its range changes.

const MOST_POINTS = 5000; // more samples than this are drawn as their range in each column
const MOST_DWELLS = 600;
const COLUMNS = 1200;
const MISSING = 65535; // the code of a sample in a gap

function unpack(text, Type) {
  const characters = atob(text), bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return new Type(bytes.buffer);
}

function firstAbove(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] > value) high = middle; else low = middle + 1;
  }
  return low;
}

function samplesBetween(pieces, key, dt, from, to) {
  const path = { x: [], y: [] }, stride = (to - from) / dt > MOST_POINTS ? Math.ceil((to - from) / dt / COLUMNS) : 1;
  for (const piece of pieces) {
    const { codes, low, step } = piece[key];
    const first = Math.max(Math.floor((from - piece.start) / dt) - 1, 0);
    const last = Math.min(Math.ceil((to - piece.start) / dt) + 1, codes.length);
    for (let i = first - (first % stride); i < last; i += stride) {
      let [least, most] = [MISSING, -1];
      for (const code of codes.subarray(i, i + stride)) {
        if (code !== MISSING) [least, most] = [Math.min(least, code), Math.max(most, code)];
      }
      for (const code of stride > 1 ? [least, most] : [most]) {
        path.x.push(piece.start + (i + stride / 2) * dt);
        path.y.push(most < 0 ? null : low + step * code);
      }
    }
    path.x.push(null); path.y.push(null);
  }
  return path;
}

function dwellsBetween(pieces, heights, from, to) {
  const path = { x: [], y: [] };
  for (const { edges, outcomes } of pieces) {
    const first = Math.max(firstAbove(edges, from) - 1, 0), last = Math.min(firstAbove(edges, to), outcomes.length);
    if (path.x.length + last - first > MOST_DWELLS) return null;
    if (first >= last) continue;
    for (let i = first; i <= last; i++) {
      path.x.push(edges[i]);
      path.y.push(heights[outcomes[Math.min(i, last - 1)]] ?? null);
    }
    path.x.push(null); path.y.push(null);
  }
  return path;
}

function explore(figure, [overview, ...closeUps], chart) {
  const { pieces, heights, dt, duration, views, shown, whole } = chart.explorer;
  for (const piece of pieces) {
    piece.edges = unpack(piece.edges, Float64Array);
    piece.outcomes = unpack(piece.outcomes, Int16Array);
    for (const key of shown.flat()) if (piece[key]) piece[key].codes = unpack(piece[key].codes, Uint16Array);
  }
  const hint = figure.querySelector(".hint"), [low, high] = overview.layout.yaxis.range;
  let current = "";

  function show(from, to) {
    if (current === (current = `${from} ${to}`)) return;
    const dwells = dwellsBetween(pieces, heights, from, to);
    closeUps.forEach((element, k) => {
      const paths = shown[k].map((key) => key === "dwells"
        ? dwells ?? { x: [], y: [] } : samplesBetween(pieces, key, dt, from, to));
      Plotly.update(element, { x: paths.map((p) => p.x), y: paths.map((p) => p.y) }, { "xaxis.range": [from, to] });
    });
    Plotly.relayout(overview, { "shapes[0].x0": from, "shapes[0].x1": to });
    const covered = whole || pieces.some((p) => p.edges[0] <= Math.max(from, 0) && p.edges.at(-1) >= Math.min(to, duration));
    hint.textContent = !covered ? "The record is too long for a page, which holds only the stretches that are marked above."
      : dwells ? "" : "Zoom in to see the digitised signal.";
  }

  for (const element of closeUps) {
    element.on("plotly_relayout", (change) => {
      if (Object.keys(change).some((key) => key.startsWith("xaxis"))) show(...element.layout.xaxis.range);
    });
  }
  overview.on("plotly_click", ({ points: [{ x }] }) => {
    const [from, to] = closeUps[0].layout.xaxis.range, half = Math.min(to - from, duration / 10) / 2;
    const inside = pieces.map((p) => Math.min(Math.max(x, p.edges[0] + half), p.edges.at(-1) - half));
    const middle = inside.reduce((a, b) => (Math.abs(a - x) < Math.abs(b - x) ? a : b));
    show(middle - half, middle + half);
  });
  Plotly.relayout(overview, { hovermode: "x", dragmode: false, "yaxis.range": [low, high] });
  for (const [name, from, to] of views) {
    const button = Object.assign(document.createElement("button"), { textContent: name, type: "button" });
    button.addEventListener("click", () => show(from, to));
    figure.querySelector(".views").append(button);
  }
}
