// Gives each long list of measures a search box, and says below it what is ticked.

function addSearch(list) {
  const search = Object.assign(document.createElement("input"), {
    type: "search", className: "form-control form-control-sm mb-1", placeholder: "Search", ariaLabel: "Search this list",
  });
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  search.addEventListener("input", () => {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const group of list.children) {
      for (const label of group.querySelectorAll("label")) {
        const text = `${label.textContent} ${label.control.value}`.toLowerCase();
        label.hidden = !words.every((word) => text.includes(word));
      }
      group.hidden = !group.querySelector("label:not([hidden])");
    }
  });
  list.before(search);
}

function addSummary(list) {
  const summary = Object.assign(document.createElement("div"), { className: "form-text", ariaLive: "polite" });
  const update = () => {
    const names = [...list.querySelectorAll(":checked")].map((box) => box.parentElement.textContent.trim());
    summary.textContent = names.length > 5 ? `${names.length} ticked.` : names.length ? `Ticked: ${names.join("; ")}.` : "";
  };
  list.addEventListener("change", update);
  list.after(summary);
  update();
}

document.addEventListener("DOMContentLoaded", () => {
  for (const list of document.querySelectorAll("[data-checklist]")) {
    if (list.querySelectorAll("label").length > 20) addSearch(list);
    addSummary(list);
  }
});
