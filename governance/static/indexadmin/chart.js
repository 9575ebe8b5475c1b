// Reads out the value under the pointer or the arrow keys. A chart is whole without it.
for (const chart of document.querySelectorAll(".chart[data-readings]")) {
  const readings = JSON.parse(chart.dataset.readings);
  const svg = chart.querySelector("svg"), output = chart.querySelector("output");
  const cursor = svg.appendChild(document.createElementNS(svg.namespaceURI, "line"));
  cursor.setAttribute("class", "rule");
  let at = readings.length - 1;

  const show = (position) => {
    at = Math.max(0, Math.min(readings.length - 1, position));
    for (const end of ["x1", "x2"]) cursor.setAttribute(end, `${readings[at][0]}%`);
    cursor.setAttribute("y2", "100%");
    output.textContent = readings[at][1];
  };
  chart.tabIndex = 0;
  chart.addEventListener("pointermove", (event) => {
    const box = svg.getBoundingClientRect(), x = (event.clientX - box.left) / box.width * 100;
    show(readings.reduce((best, one, n) => Math.abs(one[0] - x) < Math.abs(readings[best][0] - x) ? n : best, 0));
  });
  chart.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step) show(at + step);
  });
}

// A page that waits for a worker looks again by itself.
if (document.querySelector("[data-reload]")) setTimeout(() => location.reload(), 2000);
