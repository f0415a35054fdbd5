// The list of trials, and the dialog that shows one or two.

function openTrials(study, ...trials) {
  address.set({ open: trials.map((trial) => study.value("trial", trial)).join() });
}

function listTrials(study, filter) {
  const table = new PagedTable("trial", "trial", study.isWhole);
  const columns = [...study.columns.values()].filter((column) => column.isListed).map(({ name, label, isNumeric }) => {
    const box = element("input", { placeholder: name, title: name, ariaLabel: `Filter ${name}` });
    address.bind(box, `filter=${name}`);
    const value = (trial) => (isNumeric ? study.value(name, trial) : study.text(name, trial));
    const cell = (trial) => element("td", {}, study.text(name, trial));
    return { key: name, heading: label, box, value, cell, isText: !isNumeric };
  });
  table.setColumns(columns);
  address.watch(["filter", "sort trial"], () => {
    table.setRows(filter.kept, (line, trial) => {
      line.classList.toggle("failed", study.is("failed", trial));
      makeClickable(line, () => openTrials(study, trial));
    });
  });
  address.watch(["filter", "sort trial", "page trial"], () => table.draw());
}

function showOpenTrials(study) {
  const dialog = byId("trial");
  dialog.addEventListener("close", () => dialog.open || address.set({ open: null }));
  address.watch(["open"], () => {
    const ids = address.get("open")?.split(",") ?? [];
    const [trial, rival] = ids.map((id) => study.values.trial?.indexOf(id)).filter((place) => place >= 0);
    if (trial === undefined) return dialog.close();
    describeTrial(study, "trial", trial);
    byId("rival-details").hidden = rival === undefined;
    if (rival !== undefined) describeTrial(study, "rival", rival);
    if (!dialog.open) dialog.showModal();
    for (const id of ["trial", "trial-log", "rival-log"]) byId(id).scrollTo(0, 0);
  });
}

function describeTrial(study, id, trial) {
  const [series, log] = [study.seriesOfTrial(trial), study.logs[trial]];
  const fill = (part, text) => Object.assign(byId(`${id}-${part}`), { textContent: text, hidden: !text });
  const commands = series.isRecorded ? [] : log === null ? ["replay"] : ["replay", "log"];
  fill("title", `${series.name} on ${study.instance(trial)}`);
  fill("cause", study.value("cause", trial));
  fill("where", series.isRecorded ? "It ran elsewhere, so it cannot be replayed." : "");
  fill("commands", commands.map((name) => `satsweep ${name} ${study.folder} ${study.value("trial", trial)}`).join("\n"));
  fill("log", log);
  const columns = [...study.columns.values()].filter(({ name }) => study.value(name, trial) !== null);
  const fact = ({ name, label }) => element("tr", {}, element("th", {}, label), element("td", {}, study.text(name, trial)));
  byId(`${id}-facts`).replaceChildren(...columns.filter((column) => !column.isOfInstance).map(fact));
  byId(`${id}-instance`).replaceChildren(...columns.filter((column) => column.isOfInstance).map(fact));
}
