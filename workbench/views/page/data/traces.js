// What Plotly draws. A view is {range, scale, lanePixels, onAxis}: the stretch of time shown, the
// pixels for a unit of it and for a lane, and a function from a time to Plotly's form of it.

// From the middle of a lane, in lanes.
const BAR = [-0.31, 0.31], CHANGEOVER_BAR = [-0.15, 0.15], STRIP = [0.33, 0.43], WHOLE_LANE = [-0.5, 0.5];
const PAUSE = [-0.04, 0.04];
const LETTER_PIXELS = 7, UPRIGHT_PIXELS = 13, PARTED_PIXELS = 4;
const MOST_NAMES = 300;  // more would slow each step of a zoom

// All boxes of a colour are one filled outline, since thousands of Plotly's own bars take seconds
// to draw. The outline goes out to each lane's boxes and back the same way, which encloses nothing.
function boxTrace({lane, start, end}, chosen, [top, bottom], {scale, onAxis}) {
  const x = [], y = [], home = onAxis(start[chosen[0]] ?? 0);
  const sorted = [...chosen].sort((a, b) => lane[a] - lane[b] || start[a] - start[b]);
  sorted.forEach((box, k) => {
    // A wide box leaves a pixel free to its neighbour, and a very thin one stays visible.
    const pixels = (end[box] - start[box]) * scale;
    const width = (pixels >= PARTED_PIXELS ? pixels - 1 : Math.max(pixels, 0.5)) / scale;
    const left = onAxis(start[box]), right = onAxis(start[box] + width);
    const high = lane[box] + top, low = lane[box] + bottom;
    if (lane[sorted[k - 1]] !== lane[box]) x.push(home), y.push(low);
    x.push(left, left, right, right), y.push(low, high, high, low);
    if (lane[sorted[k + 1]] !== lane[box]) x.push(home), y.push(low);
  });
  return {type: "scatter", mode: "none", fill: "toself", x, y};
}

// The pause before each box that is resumed. `box` is that one.
function pausesOf({lane, start, end, resumed}) {
  return {
    box: resumed, lane: resumed.map(box => lane[box]),
    start: resumed.map(box => end[box - 1]), end: resumed.map(box => start[box]),
  };
}

// A thin band joins the stretches of each chosen job or changeover. It reaches under both.
function pauseTrace(pauses, chosen, colour, view) {
  const pixel = 1 / view.scale, own = new Set(chosen);
  const wider = {...pauses, start: pauses.start.map(time => time - pixel), end: pauses.end.map(time => time + pixel)};
  const shown = [...pauses.box.keys()].filter(pause => own.has(pauses.box[pause]));
  return {...boxTrace(wider, shown, PAUSE, view), name: "paused", fillcolor: colour, showlegend: false};
}

// The names that fit on their bars, flat or else upright.
function nameLabels(bars, chosen, names, {range, scale, lanePixels, onAxis}) {
  const labels = [];
  for (const bar of chosen) {
    const from = Math.max(bars.start[bar], range[0]), to = Math.min(bars.end[bar], range[1]);
    const room = (to - from) * scale;
    if (room < UPRIGHT_PIXELS) continue;
    const name = shortened(names[bars.job[bar]]), needed = name.length * LETTER_PIXELS + 2;
    if (needed > Math.max(room, lanePixels * (BAR[1] - BAR[0]))) continue;
    labels.push({
      x: onAxis((from + to) / 2), y: bars.lane[bar], text: forPlotly(name), showarrow: false,
      textangle: needed <= room ? 0 : -90, font: {color: "#fff", size: 11},
    });
  }
  return labels.length <= MOST_NAMES ? labels : [];
}

function outlineShape({lane, start, end}, bar, {onAxis}) {
  return {
    type: "rect", line: {color: "#000", width: 3},
    x0: onAxis(start[bar]), x1: onAxis(end[bar]), y0: lane[bar] + BAR[0], y1: lane[bar] + BAR[1],
  };
}
