
// Redraws the close-up of the signal from the embedded samples, whenever its range changes.

const MOST_POINTS = 5000; // more samples than this are drawn as their range in each column
const MOST_DWELLS = 600;
const COLUMNS = 1200;
const STILL = 4; // pixels; a pointer that moves less has clicked, and not dragged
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

// The counted path, and where each stretch begins with its number; or null if there is too much.
function dwellsBetween(pieces, heights, from, to) {
  const path = { x: [], y: [], begins: [], shots: [] };
  for (const { edges, outcomes, shot } of pieces) {
    const first = Math.max(firstAbove(edges, from) - 1, 0), last = Math.min(firstAbove(edges, to), outcomes.length);
    if (path.x.length / 2 + last - first > MOST_DWELLS) return null;
    if (first >= last) continue;
    const own = stairs(edges.subarray(first), Array.from(outcomes.subarray(first, last), (k) => heights[k] ?? null));
    path.x.push(...own.x, null); path.y.push(...own.y, null);
    let number = outcomes.subarray(0, first).reduce((sum, k) => sum + (k < 0), shot);
    for (let i = first; i < last; i++) {
      if (outcomes[i] >= 0) path.shots.push(number);
      else if (i + 1 < outcomes.length) { path.begins.push(edges[i + 1]); number++; }
    }
  }
  return path;
}

// What to tell a reader who looks at a stretch that the page doesn't hold.
function elsewhere({ limits, part, seconds, same, shots }, from, to) {
  const digits = Math.max(Math.ceil(2 - Math.log10(part * seconds)), 0);
  const first = Math.max(Math.min((from + to - part) / 2, limits[1] - part), limits[0]);
  const [start, stop] = [first, first + part].map((t) => Number((t * seconds).toFixed(digits)));
  const lead = "This stretch isn't in the page, or only in part: the record is too long, and the page holds what is marked in purple above. ";
  const command = document.getElementById("command")?.dataset.bare;
  if (shots) return [`${lead}dwells.csv has the counted path of every shot.`];
  if (!command) return [`${lead}To see it, analyse the record again with `, `start=${start}, stop=${stop}`];
  const pinned = Object.entries(same).filter(([flag]) => !command.includes(` ${flag} `)).flat();
  return [`${lead}To see it, run `, [command, ...pinned, "--start", start, "--stop", stop, "--out", "part"].join(" ")];
}

async function explore(figure, [overview, ...closeUps], chart) {
  const { pieces, heights, reach, dt, limits, seconds, views, shown, shots } = chart.explorer;
  for (const piece of pieces) {
    piece.edges = unpack(piece.edges, Float64Array);
    piece.outcomes = unpack(piece.outcomes, Int16Array);
    for (const key of shown.flat()) if (piece[key]) piece[key].codes = unpack(piece[key].codes, Uint16Array);
  }
  const hint = figure.querySelector(".hint"), nothing = { x: [], y: [], begins: [] };
  const duration = limits[1] - limits[0];
  let current = "";

  function pathOf(key, dwells, from, to) {
    if (key === "dwells") return dwells;
    if (key !== "begins") return samplesBetween(pieces, key, dt, from, to);
    return strokes(dwells.begins, ...reach.map((y) => dwells.begins.map(() => y)));
  }

  function say(dwells, from, to) {
    const held = pieces.some((p) => p.edges[0] <= Math.max(from, limits[0]) + dt && p.edges.at(-1) >= Math.min(to, limits[1]) - dt);
    const numbers = [...new Set([dwells?.shots[0], dwells?.shots.at(-1)])].filter(Number.isFinite);
    const [text, code] = !held ? elsewhere(chart.explorer, from, to)
      : !dwells ? ["Zoom in to see the counted path."]
      : [shots && numbers.length ? `Shot${numbers.length > 1 ? "s" : ""} ${numbers.join(" to ")}, counted from 1.` : ""];
    hint.className = held ? "hint note" : "hint box warning";
    hint.replaceChildren(text, ...(code ? [Object.assign(document.createElement("code"), { textContent: code })] : []));
  }

  // A reader who has zoomed keeps the vertical range. Any other move fits it to the new stretch.
  function show(from, to, zoomed = false) {
    if (current === (current = `${from} ${to}`) && zoomed) return null;
    const dwells = dwellsBetween(pieces, heights, from, to);
    say(dwells, from, to);
    const drawn = closeUps.map((element, k) => {
      const paths = shown[k].map((key) => pathOf(key, dwells ?? nothing, from, to));
      return Plotly.update(element, { x: paths.map((p) => p.x), y: paths.map((p) => p.y) },
        { "xaxis.range": [from, to], ...(!zoomed && { "yaxis.autorange": true }) });
    });
    return Promise.all([...drawn, Plotly.relayout(overview, { "shapes[0].x0": from, "shapes[0].x1": to })]);
  }

  function centreOn(time) {
    const [from, to] = closeUps[0].layout.xaxis.range, [left, right] = overview.layout.xaxis.range;
    const half = Math.min(to - from, (right - left) / 10) / 2;
    const [low, high] = pieces.map((p) => [p.edges[0], p.edges.at(-1)]).find(([a, b]) => a <= time && time <= b) ?? limits;
    const start = Math.max(Math.min(time - half, high - 2 * half), low);
    return show(start, Math.min(start + 2 * half, high));
  }

  const alongTime = (change) => Object.keys(change).some((key) => key.startsWith("xaxis"));
  for (const element of closeUps) {
    element.on("plotly_relayout", (change) => alongTime(change) && show(...element.layout.xaxis.range, true));
  }
  // The overview has few columns, so a zoomed one gets the signal itself, as far as the page has it.
  await Plotly.addTraces(overview, { x: [], y: [], mode: "lines", name: "signal", hoverinfo: "skip",
    line: { color: closeUps[0].data[0].line.color, width: 1 } }, 0);
  await Plotly.relayout(overview, { "yaxis.range": [...overview.layout.yaxis.range], "yaxis.fixedrange": true });
  overview.on("plotly_relayout", (change) => {
    if (!alongTime(change)) return;
    const [from, to] = overview.layout.xaxis.range;
    const path = to - from > duration / 4 ? nothing
      : pathOf(shown[0][0], dwellsBetween(pieces, heights, from, to) ?? nothing, from, to);
    Plotly.restyle(overview, { x: [path.x], y: [path.y] }, 0);
  });
  // Plotly reports a click only at the nearest point of a curve, and a gap has none.
  overview.addEventListener("pointerdown", (down) => {
    if (!down.target.classList.contains("nsewdrag")) return;
    const box = down.target.getBoundingClientRect(), [from, to] = overview.layout.xaxis.range;
    addEventListener("pointerup", (up) => {
      if (Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) >= STILL) return;
      setTimeout(() => centreOn(from + (to - from) * (down.clientX - box.left) / box.width));
    }, { once: true });
  });
  for (const [name, from, to] of views) {
    const button = Object.assign(document.createElement("button"), { textContent: name, type: "button" });
    button.addEventListener("click", () => show(from, to));
    figure.querySelector(".views").append(button);
  }
  reveal = (time) => { figure.scrollIntoView({ block: "center" }); return centreOn(time / seconds); };
  return show(...views.find(([name]) => name === "Middle").slice(1));
}
