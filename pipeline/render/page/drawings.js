// The job's own plots, which drawing.py has drawn. The legend chooses series, and a point names its values.

function exploreDrawing(name, { series, marks, points }) {
  const figure = byId(name);
  const spots = points.map(([cx, cy, text]) => svgElement("circle", { class: "spot", cx, cy, r: 3 }, svgElement("title", {}, text)));
  figure.querySelector("svg").append(...spots);
  if (!series.length) return;
  const legend = new Legend(figure.querySelector(".choices"), name, series);
  address.watch([legend.name], () => {
    const chosen = new Set(legend.chosen());
    const isOff = marks.map((own) => own.length > 0 && !own.some((place) => chosen.has(place)));
    isOff.forEach((off, mark) => byId(`${name}-${mark}`)?.classList.toggle("off", off));
    spots.forEach((spot, place) => spot.classList.toggle("off", isOff[points[place][3]]));
  });
}
