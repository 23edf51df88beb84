// Long names and many warnings can outgrow the sheet: the print is then scaled down to stay on one.
(() => {
  const SHEET_PX = (240 / 25.4) * 96; // What Letter and A4 paper both leave inside the margins and banner.
  const report = document.querySelector(".report");
  const fit = () => report.style.setProperty("--fit", Math.min(1, SHEET_PX / parseFloat(getComputedStyle(report).height)));
  fit();
  report.addEventListener("chart:drawn", fit);
})();
