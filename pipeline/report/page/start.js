// The trials are embedded as gzipped JSON.

async function start() {
  const bytes = Uint8Array.from(atob(byId("data").textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const data = await new Response(stream).json();

  const list = new TrialList(data, () => plots.drawSoon());
  const plots = new Plots(list);
  const show = (source) => {
    list.choose(source);
    byId("trials").scrollIntoView();
  };
  plots.draw();
  document.querySelectorAll("section.result").forEach((section, number) => {
    exploreTable(section, number, (row, column) => show({ figure: [number, row, column] }));
  });
  for (const problem of document.querySelectorAll("#problems ~ :is(p.problem, p.unsolved)")) {
    const [like, status] = [/\(replay (\S+)\)$/.exec(problem.textContent)?.[1], problem.dataset.status];
    if (like || status) makeClickable(problem, () => show({ like, status }), 0);
  }
  if (address.get("trials")) byId("trials").scrollIntoView();
  document.body.dataset.ready = "";
}

start();
