// The whole chart for paper, cut into the timeline's lines. It is plain SVG, since Plotly draws later
// and at the window's width, and a browser waits for neither before it prints.

const PAPER_WIDTH = 1040, AXIS_PIXELS = 18, MOST_TICKS = 13, TALLEST_PICTURE = 600;
const CLOCK_STEPS = [
  ...[1, 2, 5, 10, 15, 30].flatMap(k => [k * SECOND, k * MINUTE]),
  ...[1, 2, 3, 6, 12, 24, 48].map(k => k * HOUR),
].sort((a, b) => a - b);

function svgElement(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

// Round times, each with its label.
function ticksOf(timeline, [from, to]) {
  const byClock = timeline.axis !== "numbers", least = (to - from) / MOST_TICKS;
  const round = k => [1, 2, 5, 10].map(m => m * 10 ** Math.floor(Math.log10(k))).find(m => m >= k);
  const step = byClock ? CLOCK_STEPS.find(k => k >= least) ?? 7 * DAY * round(Math.max(least / 7 / DAY, 1)) : round(least);
  const zero = timeline.axis === "dates" && step > 2 * DAY ? 4 * DAY : 0;  // a Monday
  const first = Math.ceil((from - zero) / step), length = Math.floor((to - zero) / step) - first + 1;
  return Array.from({length}, (_, k) => {
    const time = zero + (first + k) * step;
    if (!byClock) return [time, Number(time.toPrecision(15))];
    if (time % DAY) return [time, dateText(time).slice(11, step < MINUTE ? 19 : 16)];
    return [time, dayName(timeline, time / DAY).replace(/(?<!day) \d+$/, "")];
  });
}

function paperChart({timeline, columns: [names]}, layers) {
  const {bars, machines, lines} = timeline;
  const left = Math.max(...machines.map(name => name.length)) * LETTER_PIXELS + 12, right = PAPER_WIDTH - 30;
  const longestName = names.texts.reduce((most, name) => Math.max(most, shortened(name).length), 0);
  const typical = typicalLength(bars) * (right - left) / (lines[0][1] - lines[0][0]);
  const needed = longestName * LETTER_PIXELS + 2, upright = typical >= UPRIGHT_PIXELS && typical < needed;
  const lanePixels = upright ? Math.min(Math.max(needed / (BAR[1] - BAR[0]) + 1, 30), 200) : 30;
  const perPicture = Math.floor(TALLEST_PICTURE / lanePixels);

  function picture(range, firstLane) {
    const [from, to] = range, lanes = machines.slice(firstLane, firstLane + perPicture);
    const scale = (right - left) / (to - from), bottom = lanes.length * lanePixels;
    const x = time => left + (Math.min(Math.max(time, from), to) - from) * scale;
    const y = lane => (lane - firstLane + 0.5) * lanePixels;
    const within = ({lane, start, end}, chosen) => chosen.filter(box =>
      start[box] < to && end[box] > from && lane[box] >= firstLane && lane[box] < firstLane + lanes.length);
    const svg = svgElement("svg", {viewBox: `0 0 ${PAPER_WIDTH} ${bottom + AXIS_PIXELS}`});
    for (const [time, text] of ticksOf(timeline, range)) {
      svg.append(svgElement("path", {d: `M${x(time)} 0V${bottom + 3}`, stroke: "#ccc"}));
      svg.append(svgElement("text", {x: x(time), y: bottom + 10}, text));
    }
    lanes.forEach((name, k) => svg.append(svgElement("text", {x: left - 6, y: y(firstLane + k), class: "lane"}, name)));
    for (const {boxes, chosen, band: [top, low], colour} of layers) {
      const outlines = within(boxes, chosen).map(box => {
        const start = x(boxes.start[box]), width = drawnPixels(x(boxes.end[box]) - start), lane = boxes.lane[box];
        return `M${start} ${y(lane + top)}h${width}V${y(lane + low)}H${start}z`;
      });
      svg.append(svgElement("path", {d: outlines.join(""), fill: colour}));
    }
    for (const {time, lane, name, upright} of fittingNames(bars, within(bars, [...bars.job.keys()]), names.texts, {range, scale, lanePixels})) {
      const transform = `translate(${x(time)} ${y(lane)}) rotate(${upright ? -90 : 0})`;
      svg.append(svgElement("text", {transform, fill: "#fff"}, name));
    }
    const figure = element("figure", "");
    if (timeline.day) {
      const days = new Set(daysFromTo(timeline, from, to).map(day => dayName(timeline, day)));
      figure.append(element("figcaption", [...days].join(" to ")));
    }
    figure.append(svg);
    return figure;
  }

  const firstLanes = [...machines.keys()].filter(lane => lane % perPicture === 0);
  return lines.flatMap(range => firstLanes.map(lane => picture(range, lane)));
}
