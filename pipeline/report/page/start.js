// The trials are embedded as gzipped JSON.

async function start() {
  const bytes = Uint8Array.from(atob(byId("data").textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const data = await new Response(stream).json();

  const list = new TrialList(data, () => plots.draw());
  const plots = new Plots(list);
  list.update();
  document.querySelectorAll("section.result").forEach((section, number) => {
    exploreTable(section, data.links[number], (chosen) => {
      list.choose(chosen);
      byId("trials").scrollIntoView();
    });
  });
  for (const problem of document.querySelectorAll("#problems ~ p.problem")) {
    const id = /\(replay (\S+)\)$/.exec(problem.textContent)?.[1];
    const trial = data.columns.trial?.indexOf(id) ?? -1;
    if (trial >= 0) makeButton(problem, () => list.open(trial));
  }
  document.body.dataset.ready = "";
}

start();
