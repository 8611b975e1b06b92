// The chart, with a lane for each machine: its axes, and what zooming and pointing do.

// The legend on the page is its own, so a picture needs Plotly's.
const SAVE_PICTURE = {
  name: "Save as a picture", icon: window.Plotly?.Icons.camera,
  click: ({data, layout, clientWidth: width}) => Plotly.downloadImage(
    {data, layout: {...layout, showlegend: true}}, {format: "png", filename: "schedule", width, height: layout.height}),
};
const PLOTLY_SETTINGS = {
  responsive: true, displaylogo: false, doubleClick: false, showTips: false, typesetMath: false,
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", SAVE_PICTURE]],
};

// Plotly's own labels lack the weekday. It writes the second line only where that changes.
const DATE_FORMATS = [
  [SECOND - 1, "%H:%M:%S.%L\n%a %-d %b %Y"], [MINUTE - 1, "%H:%M:%S\n%a %-d %b %Y"],
  [DAY - 1, "%H:%M\n%a %-d %b %Y"], [27 * DAY, "%a %-d %b\n%Y"], [null, "%b %Y"],
].map(([widest, value]) => ({dtickrange: [null, widest], value}));

function makeChart(data, firstColumn) {
  const {timeline} = data, {bars, changeovers, machines} = timeline;
  const [chart, legend] = ["chart", "legend"].map(byId);
  const [onAxis, fromAxis] = timeline.axis === "numbers" ? [Number, Number] : [dateText, dateFromText];
  const all = [...bars.job.keys()], allChangeovers = [...changeovers.lane.keys()];
  const pauses = pausesOf(bars);
  const typical = typicalLength(bars);
  const first = bars.start.concat(changeovers.start).reduce((a, b) => Math.min(a, b));
  const last = bars.end.reduce((a, b) => Math.max(a, b));
  const whole = [first - (last - first) / 100, last + (last - first) / 100];
  const lanePixels = Math.min(Math.max(270 / machines.length, 30), 130);
  const pixels = () => Math.max(chart.clientWidth - 100, 100);  // about, without the margins
  const hidden = new Set();  // the groups that a click in the legend has switched off
  const shownBars = () => groups.filter(group => !hidden.has(group)).flatMap(group => group.bars);
  let column = null, groups = [], layers = [], picked = [], range = whole;

  // On a phone, a long name takes several lines, and not the room of the lanes.
  function laneLabel(name) {
    const lines = pixels() < 500 && lanePixels > 45 ? name.match(/.{1,12}(?= |$)|.{1,12}/gu) : [name];
    return lines.map(line => `${forPlotly(line)} `).join("<br>");
  }

  function layout(view) {
    const height = machines.length * lanePixels + 150;
    const seconds = range[1] - range[0] < 20 * MINUTE ? ":%S" : "";
    const clock = {tickformat: `%H:%M${seconds}${last > DAY ? "\nday %-j" : ""}`};
    return {
      height, margin: {l: 10, r: 10, t: 30, b: 10}, font: {family: "system-ui, sans-serif"},
      hovermode: false, dragmode: chart.layout?.dragmode, showlegend: false,
      annotations: nameLabels(bars, shownBars(), data.columns[0].texts, view),
      shapes: picked.map(bar => outlineShape(bars, bar, view)),
      xaxis: {
        type: timeline.axis === "numbers" ? "linear" : "date",
        ...(timeline.axis === "clock" ? clock : {exponentformat: "none"}),
        ...(timeline.axis === "dates" && {tickformatstops: DATE_FORMATS, tickangle: 0, nticks: Math.ceil(pixels() / 110)}),
        range: range.map(onAxis), zeroline: false, automargin: true,
        rangeslider: {range: whole.map(onAxis), autorange: false, thickness: 30 / (height - 60)},
      },
      yaxis: {
        range: [machines.length - 0.5, -0.5], fixedrange: true, automargin: true,
        tickvals: [...machines.keys()], ticktext: machines.map(laneLabel),
        showgrid: false, zeroline: false,
      },
    };
  }

  function draw(newRange = range) {
    range = newRange;
    const view = {range, scale: pixels() / (range[1] - range[0]), lanePixels, onAxis};
    Plotly.react(chart, layers.map(layer => boxTrace(layer, view)), layout(view), PLOTLY_SETTINGS);
  }

  // Apart from `draw`, which after a zoom would replace a button under the pointer.
  function recolour() {
    layers = layersOf(timeline, column, groups, hidden);
    const focused = [...legend.children].indexOf(document.activeElement);
    legend.replaceChildren(...legendEntries(layers, toggle));
    legend.children[focused]?.focus({preventScroll: true});
  }

  function toggle(group) {
    if (!hidden.delete(group)) hidden.add(group);
    picked = [];
    recolour();
    draw();
  }

  function colourBy(chosen) {
    column = chosen;
    groups = groupsOf(timeline, column);
    recolour();
    draw();
  }

  function showJob(job) {
    picked = all.filter(bar => bars.job[bar] === job);
    if (hidden.delete(groups.find(group => group.bars.includes(picked[0])))) recolour();
    const from = Math.min(...picked.map(bar => bars.start[bar]));
    const to = Math.max(...picked.map(bar => bars.end[bar]));
    const margin = typical * pixels() / 120;
    chart.scrollIntoView({block: "nearest"});
    draw([Math.max(from - margin, whole[0]), Math.min(to + margin, whole[1])]);
  }

  // Those of the nearest box within two pixels, so that a very thin one can be pointed at too.
  function detailsAt({target, clientX, clientY}) {
    if (!target.classList.contains("nsewdrag")) return undefined;  // Plotly's cover of the lanes
    const {left, top, width, height} = target.getBoundingClientRect();
    const pixel = (range[1] - range[0]) / width, time = range[0] + (clientX - left) * pixel;
    const lane = Math.floor((clientY - top) / height * machines.length);
    const near = (boxes, chosen) => chosen.filter(box => boxes.lane[box] === lane)
      .map(box => ({boxes, box, distance: Math.max(boxes.start[box] - time, time - boxes.end[box])}))
      .filter(({distance}) => distance <= 2 * pixel);
    const [nearest] = [...near(bars, shownBars()), ...near(changeovers, allChangeovers)]
      .sort((a, b) => a.distance - b.distance);
    if (nearest) return nearest.boxes === bars ? details(data, nearest.box) : changeovers.details[nearest.box];
    const shown = new Set(shownBars());
    const pause = near(pauses, [...pauses.box.keys()]).find(({box}) => shown.has(pauses.box[box]));
    return pause && details(data, pauses.box[pause.box], "Next piece");
  }

  // Where the whole would be a smear, the page opens on the first stretch.
  if (typical * pixels() / (last - first) < 2) {
    range = [first - typical, first + typical * pixels() / 15];
  }
  colourBy(firstColumn);

  let redraw;
  chart.on("plotly_relayout", () => {  // after a zoom or a resize, other names fit
    range = chart.layout.xaxis.range.map(fromAxis);
    clearTimeout(redraw);
    redraw = setTimeout(() => draw(), 150);
  });
  chart.on("plotly_relayouting", () => clearTimeout(redraw));
  chart.on("plotly_doubleclick", () => draw(whole));
  chart.onpointermove = chart.onpointerdown = event => {
    const pairs = detailsAt(event);
    if (pairs) showTooltip(pairs, event);
    else hideTooltip();
  };
  chart.onmouseleave = hideTooltip;
  // A finger never leaves the chart as a mouse does. These come before the chart's own handlers.
  for (const type of ["scroll", "pointerdown", "pointercancel", "keydown"]) addEventListener(type, hideTooltip, true);
  return {colourBy, showJob, showAll: () => draw(whole)};
}
