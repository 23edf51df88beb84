// Draws every <figure class="chart">. Plotly is large, so it loads only on pages that have one.
(() => {
  const source = document.currentScript.dataset.plotly;
  const config = { displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["toImage", "lasso2d", "select2d"] };
  // In the figure's title, which the caption leaves unused: clear of the data, and part of every download.
  const simulatedMark = {
    xref: "container", yref: "container", x: 0, y: 0, pad: { l: 2, b: 3 },
    xanchor: "left", yanchor: "bottom", automargin: true, font: { size: 10, color: "#6C757D" },
  };
  const NARROW_PX = 480, NARROW_LABEL_CHARACTERS = 20, LEAST_DATA_PX = 100, MARGINS_PX = 110, LINE_HEIGHT = 1.3;
  const layoutsAsSent = new WeakMap();
  let loading, isPrinting = false;

  function loadPlotly() {
    loading ??= new Promise((resolve, reject) => {
      document.head.append(Object.assign(document.createElement("script"), { src: source, onload: resolve, onerror: reject }));
    });
    return loading;
  }

  // Plotly's own words come with the figure. The browser knows the language's separators, months and days.
  function localeConfig({ language, dictionary }) {
    if (!language) return {};
    const parts = new Intl.NumberFormat(language).formatToParts(10000.5);
    const separator = (type) => parts.find((part) => part.type === type).value;
    const names = (length, date, options) => Array.from({ length }, (_, index) => date(index).toLocaleDateString(language, options));
    const months = (month) => names(12, (index) => new Date(2023, index, 1), { month });
    const days = (weekday) => names(7, (index) => new Date(2023, 0, 1 + index), { weekday }); // From a Sunday.
    const format = {
      decimal: separator("decimal"), thousands: separator("group"), date: "%d/%m/%Y", dayMonth: "%-d %b", dayMonthYear: "%-d %b %Y",
      months: months("long"), shortMonths: months("short"), days: days("long"), shortDays: days("short"),
    };
    return { locale: language, locales: { [language]: { format, dictionary: JSON.parse(dictionary) } } };
  }

  function followPoint(event) {
    const address = [event.points[0].customdata].flat()[0];
    if (typeof address === "string" && /^\/[a-z]/.test(address)) window.location.assign(address);
  }

  const linesOf = (label) => label.split("<br>");

  function wrapped(label, characters) {
    if (linesOf(label).every((line) => line.length <= characters)) return label;
    const lines = [];
    for (const word of linesOf(label).join(" ").match(/(?:<[^>]*>|[^ ])+/g)) {
      if (lines.length && `${lines.at(-1)} ${word}`.length <= characters) lines.push(`${lines.pop()} ${word}`);
      else lines.push(word);
    }
    return lines.join("<br>");
  }

  // On a phone, long row labels would leave no room for the data. They take more lines, and the rows grow.
  function wrapRowLabels(plot, sent, characters) {
    const axis = plot.layout.yaxis;
    const labels = sent.yaxis.ticktext ?? (axis.type === "category" ? [...new Set(plot.data.flatMap((trace) => trace.y ?? []))] : []);
    if (!labels.length || !labels.every((label) => typeof label === "string")) return;
    const shown = labels.map((label) => wrapped(label, characters));
    if (sent.yaxis.ticktext) axis.ticktext = shown;
    else axis.labelalias = Object.fromEntries(labels.map((label, row) => [label, shown[row]]));
    const lines = Math.max(0, ...shown.filter((label, row) => label !== labels[row]).map((label) => linesOf(label).length));
    const rowPx = (lines + 0.3) * LINE_HEIGHT * (axis.tickfont?.size ?? sent.font.size);
    if (lines) plot.layout.height = Math.max(sent.height, Math.round(MARGINS_PX + labels.length * rowPx));
  }

  // The title is centred under the data, so beside long row labels it can run over the right edge.
  function wrapAxisTitle(plot, sent) {
    const title = plot.querySelector(".xtitle")?.getBoundingClientRect();
    const excess = title?.width ? title.right - plot.querySelector(".main-svg").getBoundingClientRect().right : 0;
    if (excess <= 0) return false;
    const { text } = plot.layout.xaxis.title;
    plot.layout.xaxis.title.text = wrapped(text, Math.floor(text.length * (1 - (2 * excess) / title.width)) - 2);
    plot.layout.margin.b += LINE_HEIGHT * sent.font.size * (linesOf(plot.layout.xaxis.title.text).length - 1);
    return true;
  }

  // Plotly's own resizing leaves a legend whose height has changed on top of the data, hence the second drawing.
  function drawAtWidth(plot, width) {
    Plotly.relayout(plot, { width });
    Plotly.redraw(plot);
  }

  // A style sheet gives a chart its width on paper with --print-width. Nothing here may wait: printing does not.
  function fit(figure) {
    const plot = figure.querySelector(".chart-plot"), sent = layoutsAsSent.get(plot);
    const width = (isPrinting && parseFloat(getComputedStyle(figure).getPropertyValue("--print-width"))) || figure.clientWidth;
    if (!sent || !width || figure.dataset.width === String(width)) return;
    const isNew = !figure.dataset.width;
    figure.dataset.width = width;
    figure.classList.remove("scrolls");
    figure.removeAttribute("tabindex");

    const before = JSON.stringify(plot.layout);
    plot.layout.height = sent.height;
    plot.layout.margin.b = sent.margin.b;
    if (plot.layout.xaxis.title) plot.layout.xaxis.title.text = sent.xaxis.title.text;
    const isOnPhone = width < NARROW_PX && window.innerWidth < NARROW_PX && !isPrinting && !figure.closest(".report");
    if (isOnPhone || !isNew) wrapRowLabels(plot, sent, isOnPhone ? NARROW_LABEL_CHARACTERS : Infinity);
    const drawnWidth = plot.querySelector(".main-svg").width.baseVal.value;
    if (!isNew || Math.abs(width - drawnWidth) > 1 || JSON.stringify(plot.layout) !== before) drawAtWidth(plot, width);

    // A chart that still has no room for its data scrolls sideways instead.
    const areas = plot.querySelectorAll(".nsewdrag");
    if (!isPrinting && areas.length === 1 && width >= 240 && areas[0].getBoundingClientRect().width <= LEAST_DATA_PX) {
      figure.classList.add("scrolls");
      figure.tabIndex = 0;
      drawAtWidth(plot, plot.clientWidth);
    } else if (wrapAxisTitle(plot, sent)) {
      drawAtWidth(plot, width);
    }
  }

  async function draw(figure) {
    const { data, layout } = JSON.parse(figure.dataset.figure);
    delete figure.dataset.figure;
    if ("simulated" in figure.dataset) layout.title = { ...structuredClone(simulatedMark), text: figure.dataset.simulated };
    if (!window.Plotly) await loadPlotly(); // Printing does not wait, so nothing else may come before the drawing.
    const plot = figure.querySelector(".chart-plot");
    if (matchMedia("(pointer: coarse)").matches) layout.dragmode ??= false; // A finger scrolls the page.
    layoutsAsSent.set(plot, structuredClone(layout));
    const drawing = Plotly.newPlot(plot, data, layout, { ...config, ...localeConfig(figure.dataset) });
    if (!isPrinting) await drawing;
    fit(figure);
    await drawing;
    plot.on("plotly_click", followPoint);
    for (const button of figure.querySelectorAll("[data-download]")) {
      const format = button.dataset.download;
      const options = { format, filename: figure.dataset.fileName, scale: format === "png" ? 2 : 1 };
      button.addEventListener("click", () => Plotly.downloadImage(plot, { ...options, width: plot.clientWidth, height: plot.clientHeight }));
    }
    figure.dataset.drawn = "";
    figure.dispatchEvent(new CustomEvent("chart:drawn", { bubbles: true, detail: { plot } }));
  }

  // A folded chart is drawn when it is opened, since only then is its width known.
  function drawAll() {
    for (const figure of document.querySelectorAll("figure.chart")) {
      loadPlotly();
      if (figure.closest("details:not([open])")) continue;
      if ("figure" in figure.dataset) draw(figure);
      else fit(figure);
    }
  }

  function openLinkedSection() {
    document.getElementById(window.location.hash.slice(1))?.closest("details.report-fold")?.setAttribute("open", "");
  }

  const openedForPrint = [];
  window.addEventListener("beforeprint", () => {
    openedForPrint.push(...document.querySelectorAll("details:is(.report-fold, .report-table):not([open])"));
    for (const details of openedForPrint) details.open = true;
    isPrinting = true;
    drawAll();
  });
  window.addEventListener("afterprint", () => {
    for (const details of openedForPrint.splice(0)) details.open = false;
    isPrinting = false;
    drawAll();
  });
  let resizing;
  window.addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(drawAll, 100);
  });
  window.addEventListener("hashchange", openLinkedSection);
  document.addEventListener("DOMContentLoaded", openLinkedSection);
  document.addEventListener("DOMContentLoaded", drawAll);
  document.addEventListener("htmx:afterSettle", drawAll);
  document.addEventListener("toggle", drawAll, true);
})();
