// The pages of an import.

// Some choices need a second field: the name of a feature, or of a new site, group or time point.
function reveal(box) {
  const chosen = box.querySelector("select").value;
  for (const field of box.querySelectorAll("[data-shown-for]")) {
    field.hidden = !chosen.startsWith(field.dataset.shownFor);
  }
}

for (const box of document.querySelectorAll(".revealing")) {
  reveal(box);
  box.addEventListener("change", () => reveal(box));
}

// A correction counts only once the table is checked again, so the old preview must not be confirmed.
// Turning a page would lose it.
document.getElementById("mend")?.addEventListener("input", () => {
  for (const note of document.querySelectorAll("[data-unchecked]")) note.hidden = false;
  for (const links of document.querySelectorAll("[data-checked]")) links.hidden = true;
  document.querySelector("#confirm button")?.setAttribute("disabled", "");
});
