// Unpacks plotly.js and the data, which are gzipped, and starts each part of the page.

async function unpacked(id) {
  const letters = atob(byId(id).textContent);
  const bytes = new Uint8Array(letters.length);
  for (let place = 0; place < bytes.length; place++) bytes[place] = letters.charCodeAt(place);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

function linkProblems() {
  for (const problem of document.querySelectorAll("p:is([data-like], [data-status])")) {
    const { like, status } = problem.dataset;
    if (like || status) makeClickable(problem, () => Filter.choose(like ? "like" : "status", like ?? status), 0);
  }
}

// A phone shows no scroll bar, so a table that is too wide says so. See page.css.
function markWideTables() {
  const observer = new ResizeObserver((changes) => {
    const frames = changes.map(({ target }) => target.closest(".scroll"));
    requestAnimationFrame(() => frames.forEach((frame) => frame.classList.toggle("overflowing", frame.scrollWidth > frame.clientWidth)));
  });
  for (const part of document.querySelectorAll(".scroll, .scroll > table")) observer.observe(part);
}

async function start() {
  const [plotly, json] = await Promise.all(["plotly", "data"].map(unpacked));
  document.head.append(element("script", { textContent: plotly }));
  const data = JSON.parse(json);
  const study = new Study(data.study);
  const sections = [...document.querySelectorAll("section.result")];
  const tables = sections.map((section, number) => new ResultTable(section, number, data.links[number]));
  document.querySelectorAll("select[data-table]").forEach(offerSplits);
  for (const [name, drawing] of Object.entries(data.drawings)) exploreDrawing(name, drawing);
  linkProblems();
  markWideTables();

  const filter = new Filter(study, (figure) => {
    const [number, row, place] = figure.split(",").map(Number);
    return tables[number]?.figure(row, place);
  });
  if (study.trials.length) {
    new InstanceTable(study, filter);
    new Cactus(study, filter, data.plots.cactus, data.virtualBest);
    new Scatter(study, filter, data.plots.scatter);
    listTrials(study, filter);
    showOpenTrials(study);
  }
  address.followHistory();
  document.body.dataset.ready = "";
}

start();
