
// Lets the reader page through the records. A curve of even steps comes with its first two times.

function page(figure, elements, chart) {
  const { pages } = chart.explorer, list = document.createElement("select");
  const show = async (k) => {
    list.selectedIndex = (k + pages.length) % pages.length;
    const { curves, note } = pages[list.selectedIndex], left = [...curves];
    figure.querySelector(".hint").textContent = `${list.selectedIndex + 1} of ${pages.length}${note ? `: ${note}` : ""}`;
    const unpacked = elements.map((element) => left.splice(0, element.data.length).map(([times, values]) => {
      const x = unpack(times, Float64Array), y = Array.from(unpack(values, Float32Array), (v) => (Number.isNaN(v) ? null : v));
      return { x: x.length === y.length ? Array.from(x) : y.map((_, i) => x[0] + i * (x[1] - x[0])), y };
    }));
    const times = unpacked.at(-1).at(-1).x;
    await Promise.all(elements.map((element, i) => Plotly.update(element,
      { x: unpacked[i].map((c) => c.x), y: unpacked[i].map((c) => c.y) },
      { "xaxis.range": [0, times.at(-1)], ...(chart.panels[i].y.limits ? { "yaxis.range": chart.panels[i].y.limits } : { "yaxis.autorange": true }) })));
  };
  const button = (textContent, step) => Object.assign(document.createElement("button"),
    { textContent, onclick: () => show(list.selectedIndex + step) });
  list.append(...pages.map(({ name }) => new Option(name)));
  list.setAttribute("aria-label", "Record");
  list.onchange = () => show(list.selectedIndex);
  if (pages.length > 1) figure.querySelector(".views").append(button("Previous", -1), button("Next", 1), list);
  return show(0);
}
