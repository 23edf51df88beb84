// Behaviour that any page can ask for with an attribute.

document.addEventListener("change", (event) => {
  if (event.target.closest("[data-submit-on-change]")) event.target.form?.requestSubmit();
});

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-print]")) window.print();
});

document.addEventListener("DOMContentLoaded", () => document.querySelector("[aria-invalid=true]")?.focus());

// The server could not save, or not answer. The page stays as it is, under the cause.
document.addEventListener("htmx:afterRequest", ({ detail: { xhr, requestConfig } }) => {
  const isRefused = xhr.status === 503 && xhr.getResponseHeader("Content-Type") === "application/json";
  const shown = document.getElementById("outage");
  if (isRefused || shown?.dataset.verb === requestConfig.verb) shown?.remove();
  if (!isRefused) return;
  const alert = Object.assign(document.createElement("div"), { id: "outage", className: "alert alert-danger", role: "alert" });
  alert.textContent = JSON.parse(xhr.responseText).problem;
  alert.dataset.verb = requestConfig.verb;
  document.getElementById("content").prepend(alert);
  if (requestConfig.verb !== "get") alert.scrollIntoView({ block: "center" });
});

// On a narrow screen the current tab may lie beyond the edge.
document.addEventListener("DOMContentLoaded", () => {
  for (const tab of document.querySelectorAll(".tabs [aria-current]")) {
    const tabs = tab.closest(".tabs");
    tabs.scrollLeft = tab.getBoundingClientRect().left - tabs.getBoundingClientRect().left - (tabs.clientWidth - tab.offsetWidth) / 2;
  }
});

// The search box: "/" goes to it, the arrows move through its suggestions, and Escape closes them.
document.addEventListener("keydown", (event) => {
  const box = document.querySelector(".search-box");
  if (!box || event.ctrlKey || event.metaKey || event.altKey) return;
  const stops = [...box.querySelectorAll("input, a")];
  const place = stops.indexOf(event.target);
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.key === "/" && !event.target.closest("input, textarea, select, dialog")) {
    stops[0].focus();
    stops[0].select();
  } else if (place >= 0 && step) {
    stops.at((place + step) % stops.length).focus();
  } else if (place >= 0 && event.key === "Escape" && box.querySelector(".search-suggestions > *")) {
    stops[0].focus();
    box.querySelector(".search-suggestions").replaceChildren();
  } else {
    return;
  }
  event.preventDefault();
});
