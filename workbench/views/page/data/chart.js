// The chart, with a lane for each machine: its axes, and what zooming and pointing do.

const MINUTE = 60e3, DAY = 86400e3;
const PLOTLY_SETTINGS = {
  responsive: true, displaylogo: false, doubleClick: false, showTips: false, typesetMath: false,
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "toImage"]],
};

// Plotly would read a number as a date in the viewer's zone, but takes text as it stands.
const dateText = time => new Date(time).toISOString().slice(0, -1);
function dateFromText(text) {
  const [year, month = 1, day = 1, hours = 0, minutes = 0, seconds = 0] = text.split(/[-T :]/).map(Number);
  return new Date(0).setUTCFullYear(year, month - 1, day) + (hours * 60 + minutes + seconds / 60) * MINUTE;
}

function makeChart(data) {
  const {timeline} = data, {bars, changeovers, closed, colours, machines} = timeline;
  const chart = document.getElementById("chart");
  const [onAxis, fromAxis] = timeline.axis === "numbers" ? [Number, Number] : [dateText, dateFromText];
  const all = [...bars.job.keys()], allChangeovers = [...changeovers.lane.keys()];
  const pauses = pausesOf(bars);
  const typical = all.map(bar => bars.end[bar] - bars.start[bar]).sort((a, b) => a - b)[all.length >> 1];
  const first = bars.start.concat(changeovers.start).reduce((a, b) => Math.min(a, b));
  const last = bars.end.reduce((a, b) => Math.max(a, b));
  const whole = [first - (last - first) / 100, last + (last - first) / 100];
  const lanePixels = Math.min(Math.max(270 / machines.length, 30), 130);
  const pixels = () => Math.max(chart.clientWidth - 100, 100);  // about, without the margins
  const hidden = new Set();  // the groups that a click in the legend has switched off
  const shownBars = () => groups.filter(group => !hidden.has(group)).flatMap(group => group.bars);
  let column = null, groups = [], picked = [], range = whole;

  function traces(view) {
    const shades = closed ? [...closed.lane.keys()] : [];
    // A strip under a bar says its family, or while the colours are a column's, that it is late or early.
    const strips = column ? groupsByLateness(timeline).slice(1) : timeline.families;
    const shown = new Set(shownBars());
    return [
      {
        ...boxTrace(closed ?? bars, shades, WHOLE_LANE, view),
        name: "closed", fillcolor: colours.closed, legendrank: 2000,
      },
      ...groups.map(group => ({
        ...boxTrace(bars, group.bars, BAR, view), name: forPlotly(group.name), fillcolor: group.colour,
        visible: hidden.has(group) ? "legendonly" : true,
      })),
      {
        ...boxTrace(changeovers, allChangeovers, CHANGEOVER_BAR, view),
        name: "changeover", fillcolor: colours.changeover,
      },
      ...strips.map(strip => ({
        ...boxTrace(bars, strip.bars.filter(bar => shown.has(bar)), STRIP, view),
        name: forPlotly(strip.name), fillcolor: strip.colour,
      })),
      ...groups.filter(group => !hidden.has(group))
        .map(group => pauseTrace(pauses, group.bars, group.colour, view)),
      pauseTrace(pausesOf(changeovers), allChangeovers, colours.changeover, view),
    ];
  }

  function layout(view) {
    const height = machines.length * lanePixels + 170;
    const seconds = range[1] - range[0] < 20 * MINUTE ? ":%S" : "";
    const clock = {tickformat: `%H:%M${seconds}${last > DAY ? "\nday %-j" : ""}`};
    return {
      height, margin: {l: 10, r: 10, t: 50, b: 10}, font: {family: "system-ui, sans-serif"},
      hovermode: false, dragmode: chart.layout?.dragmode, showlegend: true,
      legend: {
        orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal", itemdoubleclick: false,
      },
      annotations: nameLabels(bars, shownBars(), data.columns[0].texts, view),
      shapes: picked.map(bar => outlineShape(bars, bar, view)),
      xaxis: {
        type: timeline.axis === "numbers" ? "linear" : "date",
        ...(timeline.axis === "clock" ? clock : {exponentformat: "none"}),
        range: range.map(onAxis), zeroline: false, automargin: true,
        rangeslider: {range: whole.map(onAxis), autorange: false, thickness: 30 / (height - 60)},
      },
      yaxis: {
        range: [machines.length - 0.5, -0.5], fixedrange: true, automargin: true,
        tickvals: [...machines.keys()], ticktext: machines.map(name => `${forPlotly(name)} `),
        showgrid: false, zeroline: false,
      },
    };
  }

  function draw(newRange = range) {
    range = newRange;
    const view = {range, scale: pixels() / (range[1] - range[0]), lanePixels, onAxis};
    Plotly.react(chart, traces(view), layout(view), PLOTLY_SETTINGS);
  }

  function colourBy(chosen) {
    column = chosen;
    groups = column ? groupsByColumn(timeline, column) : groupsByLateness(timeline);
    groups = groups.filter(group => group.bars.length);
    draw();
  }

  function showJob(job) {
    picked = all.filter(bar => bars.job[bar] === job);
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
  colourBy(data.columns[data.colour] ?? null);

  let redraw;
  chart.on("plotly_relayout", () => {  // after a zoom or a resize, other names fit
    range = chart.layout.xaxis.range.map(fromAxis);
    clearTimeout(redraw);
    redraw = setTimeout(() => draw(), 150);
  });
  chart.on("plotly_relayouting", () => clearTimeout(redraw));
  chart.on("plotly_legendclick", ({curveNumber}) => {
    const group = groups[curveNumber - 1];  // the first trace is the closed times
    if (group && !hidden.delete(group)) hidden.add(group);
    draw();
    return false;
  });
  chart.on("plotly_doubleclick", () => draw(whole));
  chart.onpointermove = chart.onpointerdown = event => {
    const pairs = detailsAt(event);
    if (pairs) showTooltip(pairs, event);
    else hideTooltip();
  };
  chart.onmouseleave = hideTooltip;
  return {colourBy, showJob, showAll: () => draw(whole)};
}
