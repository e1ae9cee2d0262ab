"use strict";
// Draws each <figure> from the JSON inside it, with Chart.js.

// Okabe and Ito's palette, which colour-blind readers can tell apart, then a few more.
const palette = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b4fbb", "#222222",
  "#8c6d31", "#7fbf3f", "#b2182b", "#1b6f78"];
const colours = new Map([["none", "#a9b1ba"]]);

function colourOf(name) {
  if (!colours.has(name)) colours.set(name, palette[(colours.size - 1) % palette.length]);
  return colours.get(name);
}

function shortNumber(value) {
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(6));
  return size !== 0 && (size < 1e-4 || size >= 1e6) ? rounded.toExponential() : String(rounded);
}

function scale(axis) {
  const decades = (ticks) => Math.log10(ticks[ticks.length - 1].value / ticks[0].value);
  const logLabel = (value, index, ticks) => {
    const digit = value.toExponential(4).slice(0, 6).replace(/000$/, "");
    return (decades(ticks) > 3 ? ["1.0"] : ["1.0", "2.0", "5.0"]).includes(digit) ? shortNumber(value) : null;
  };
  return {
    type: axis.log ? "logarithmic" : "linear",
    min: axis.min,
    max: axis.max,
    title: { display: true, text: axis.label },
    grid: { color: "#edf0f3" },
    ticks: { callback: axis.log ? logLabel : shortNumber, includeBounds: false, maxRotation: 0 },
  };
}

function dataset(series, index) {
  const points = series.x.map((x, i) => ({ x, y: series.y[i] }));
  const spokes = series.style === "spokes";
  const joined = series.style === "line" || series.style === "dashed";
  return {
    label: series.name,
    order: -index,
    data: spokes ? points.flatMap((point) => [{ x: 0, y: 0 }, point]) : points,
    borderColor: colourOf(series.name),
    backgroundColor: colourOf(series.name),
    borderWidth: 1.6,
    borderDash: series.style === "dashed" ? [5, 4] : [],
    showLine: joined || spokes,
    pointStyle: series.style === "crosses" ? "crossRot" : "circle",
    pointRadius: joined ? 0 : series.style === "crosses" ? 6 : 2.5,
  };
}

function draw(parent, chart) {
  const canvas = parent.appendChild(document.createElement("div")).appendChild(document.createElement("canvas"));
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", chart.title);
  return () => new Chart(canvas, {
    type: "scatter",
    data: { datasets: chart.series.map(dataset) },
    options: {
      animation: false,
      maintainAspectRatio: false,
      interaction: { mode: "nearest", intersect: false },
      scales: { x: scale(chart.x), y: scale(chart.y) },
      plugins: {
        title: { display: true, text: chart.title },
        legend: { display: chart.series.length <= 12, position: "bottom", labels: { boxWidth: 10, boxHeight: 3 } },
        tooltip: {
          callbacks: {
            label: (item) => `${item.dataset.label}: ${shortNumber(item.parsed.x)}, ${shortNumber(item.parsed.y)}`,
          },
        },
      },
    },
  });
}

for (const figure of document.querySelectorAll("figure")) {
  const choices = JSON.parse(figure.querySelector("script").textContent);
  const menu = document.createElement("select");
  if (choices.length > 1) figure.appendChild(menu);
  for (const choice of choices) menu.add(new Option(choice.name));
  const caption = figure.appendChild(document.createElement("figcaption"));
  const row = figure.appendChild(document.createElement("div"));
  row.className = "charts";

  let drawn = [];
  menu.onchange = () => {
    const choice = choices[menu.selectedIndex];
    for (const chart of drawn) chart.destroy();
    row.replaceChildren();
    caption.textContent = choice.caption;
    // Every canvas takes its place first, so that each chart knows its final width.
    drawn = choice.charts.map((chart) => draw(row, chart)).map((start) => start());
  };
  menu.onchange();
}
