// The whole view is kept in the page's address, and each part draws itself from there.
// So a reload or a link shows the same view, and Back shows the one before.

const address = {
  view: new URLSearchParams(location.hash.slice(1)),
  watchers: [],
  typingIn: null,

  get(name) {
    return this.view.get(name);
  },

  // The changes that would take away all that has a name with one of these beginnings.
  without(...starts) {
    return Object.fromEntries(this.named(starts).map(([name]) => [name, null]));
  },

  named(starts) {
    return [...this.view].filter(([name]) => starts.some((start) => name.startsWith(start)));
  },

  // One step in the history. All that is typed into one box in a row is one step too.
  set(changes, box = null) {
    const before = `${this.view}`;
    const reorders = Object.keys(changes).some((name) => /^(filter|sort)/.test(name));
    for (const [name, value] of Object.entries({ ...(reorders && this.without("page")), ...changes })) {
      value === null ? this.view.delete(name) : this.view.set(name, value);
    }
    if (`${this.view}` === before) return;
    this.keepScroll();
    history[box && box === this.typingIn ? "replaceState" : "pushState"](history.state, "", `#${this.view}`);
    this.typingIn = box;
    this.watchers.forEach((watcher) => watcher());
  },

  keepScroll() {
    history.replaceState({ top: scrollY }, "");
  },

  // Calls `draw` now, and whenever something changes that has a name with one of these beginnings.
  watch(starts, draw) {
    let drawn = null;
    const watcher = () => {
      const now = JSON.stringify(this.named(starts));
      if (now === drawn) return;
      drawn = now;
      draw();
    };
    this.watchers.push(watcher);
    watcher();
  },

  // Keeps a control's value in the address. Bind it before watching it, so that it is set first.
  bind(control, name) {
    const isTick = control.type === "checkbox";
    const read = () => String(isTick ? control.checked : control.value);
    const usual = read();
    this.watch([name], () => {
      const value = this.get(name) ?? usual;
      if (value !== read()) isTick ? (control.checked = value === "true") : (control.value = value);
      if (control.selectedIndex < 0) control.value = usual;
    });
    const box = control.matches("input") && !isTick ? control : null;
    control.addEventListener("input", () => this.set({ [name]: read() === usual ? null : read() }, box));
  },

  // Moves both the window and the keyboard's focus to a part of the page.
  goTo(id, changes = {}) {
    this.set({ ...changes, at: id });
    this.show(id);
    this.keepScroll();
  },

  show(id) {
    byId(id)?.focus({ preventScroll: true });
    byId(id)?.scrollIntoView();
  },

  // Back to where the reader was in this view or, in a view that is new to them, to its part.
  restoreScroll() {
    history.state ? scrollTo(history.state) : this.show(this.get("at") ?? location.hash.slice(1));
  },

  followHistory() {
    history.scrollRestoration = "manual";
    addEventListener("scrollend", () => this.keepScroll());
    addEventListener("popstate", () => {
      Object.assign(this, { view: new URLSearchParams(location.hash.slice(1)), typingIn: null });
      this.watchers.forEach((watcher) => watcher());
      this.restoreScroll();
    });
    for (const link of document.querySelectorAll("a[href^='#']")) {
      link.addEventListener("click", (event) => {
        event.preventDefault();
        this.goTo(link.hash.slice(1));
      });
    }
    this.restoreScroll();
  },
};
