// The view is kept in the page's address, so that a reload or a link shows the same.

const address = {
  view: new URLSearchParams(location.hash.includes("=") ? location.hash.slice(1) : ""),

  get(name) {
    try {
      return JSON.parse(this.view.get(name));
    } catch {
      return null;
    }
  },

  set(name, value) {
    const isEmpty = value === "" || JSON.stringify(value) === "{}";
    isEmpty ? this.view.delete(name) : this.view.set(name, JSON.stringify(value));
    history.replaceState(null, "", `#${this.view}`);
  },

  // Gives a control its stored value, and stores each new one.
  bind(control, name, onChange) {
    const property = control.type === "checkbox" ? "checked" : "value";
    const usual = control[property];
    control[property] = this.get(name) ?? usual;
    control.addEventListener("input", () => {
      this.set(name, control[property] === usual ? "" : control[property]);
      onChange();
    });
  },
};

addEventListener("hashchange", () => location.hash.includes("=") && location.reload());
for (const link of document.querySelectorAll("nav a")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    byId(link.hash.slice(1)).scrollIntoView();
  });
}
