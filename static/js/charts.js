// Draws every <figure class="chart">. Plotly is large, so it loads only on pages that have one.
(() => {
  const source = document.currentScript.dataset.plotly;
  const config = { responsive: true, displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["toImage", "lasso2d", "select2d"] };
  // In the figure's title, which the caption leaves unused: clear of the data, and part of every download.
  const simulatedMark = {
    text: "Simulated data", xref: "container", yref: "container", x: 0, y: 0, pad: { l: 2, b: 3 },
    xanchor: "left", yanchor: "bottom", automargin: true, font: { size: 10, color: "#6C757D" },
  };
  let loading;

  function loadPlotly() {
    loading ??= new Promise((resolve, reject) => {
      document.head.append(Object.assign(document.createElement("script"), { src: source, onload: resolve, onerror: reject }));
    });
    return loading;
  }

  function followPoint(event) {
    const address = [event.points[0].customdata].flat()[0];
    if (typeof address === "string" && /^\/[a-z]/.test(address)) window.location.assign(address);
  }

  async function draw(figure) {
    const { data, layout } = JSON.parse(figure.dataset.figure);
    delete figure.dataset.figure;
    if ("simulated" in figure.dataset) layout.title = structuredClone(simulatedMark);
    await loadPlotly();
    const plot = figure.querySelector(".chart-plot");
    await Plotly.newPlot(plot, data, layout, config);
    plot.on("plotly_click", followPoint);
    for (const button of figure.querySelectorAll("[data-download]")) {
      const format = button.dataset.download;
      const options = { format, filename: figure.dataset.fileName, scale: format === "png" ? 2 : 1 };
      button.addEventListener("click", () => Plotly.downloadImage(plot, { ...options, width: plot.clientWidth, height: plot.clientHeight }));
    }
    figure.dataset.drawn = "";
    figure.dispatchEvent(new CustomEvent("chart:drawn", { bubbles: true, detail: { plot } }));
  }

  const drawAll = () => document.querySelectorAll("figure.chart[data-figure]").forEach(draw);
  document.addEventListener("DOMContentLoaded", drawAll);
  document.addEventListener("htmx:afterSettle", drawAll);
})();
