
// Lets the reader page through the records. A curve of even steps comes with its first two times.

function curveOf([times, values]) {
  const x = unpack(times, Float64Array), y = Array.from(unpack(values, Float32Array), (v) => (Number.isNaN(v) ? null : v));
  return { x: x.length === y.length ? Array.from(x) : y.map((_, i) => x[0] + i * (x[1] - x[0])), y };
}

function page(figure, elements, chart) {
  const { pages, first } = chart.explorer, list = document.createElement("select");
  const show = (k) => {
    list.selectedIndex = (k + pages.length) % pages.length;
    const { curves, note, span, title } = pages[list.selectedIndex], left = curves.map(curveOf);
    figure.querySelector(".hint").textContent = `${list.selectedIndex + 1} of ${pages.length}. ${note}`;
    return Promise.all(elements.map((element, i) => {
      const own = element.data.map(() => left.shift() ?? { x: [], y: [] }), { limits } = chart.panels[i].y;
      return Plotly.update(element, { x: own.map((c) => c.x), y: own.map((c) => c.y) }, {
        ...(span && { "xaxis.range": [...span] }), ...(i === 0 && { "title.text": title }),
        ...(limits ? { "yaxis.range": [...limits] } : { "yaxis.autorange": true }) });
    }));
  };
  const button = (textContent, step) => Object.assign(document.createElement("button"),
    { textContent, onclick: () => show(list.selectedIndex + step) });
  for (const { name } of pages) list.add(new Option(name));
  list.setAttribute("aria-label", "Record");
  list.onchange = () => show(list.selectedIndex);
  if (pages.length > 1) figure.querySelector(".views").append(button("Previous", -1), button("Next", 1), list);
  reveal = (k) => { figure.scrollIntoView({ block: "center" }); return show(k); };
  return show(first);
}
