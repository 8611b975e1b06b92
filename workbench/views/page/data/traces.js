// What Plotly draws. A view is {range, scale, lanePixels, onAxis}: the stretch of time shown, the
// pixels for a unit of it and for a lane, and a function from a time to Plotly's form of it.

const LETTER_PIXELS = 7, UPRIGHT_PIXELS = 13, PARTED_PIXELS = 4;
const MOST_NAMES = 300;  // more would slow each step of a zoom

// A wide box leaves a pixel free to its neighbour, and a very thin one stays visible.
const drawnPixels = pixels => pixels >= PARTED_PIXELS ? pixels - 1 : Math.max(pixels, 0.5);

function typicalLength({start, end}) {
  return start.map((time, bar) => end[bar] - time).sort((a, b) => a - b)[start.length >> 1];
}

// All boxes of a colour are one filled outline, since thousands of Plotly's own bars take seconds
// to draw. The outline goes out to each lane's boxes and back the same way, which encloses nothing.
function boxTrace({name, colour, band, boxes: {lane, start, end}, chosen}, {scale, onAxis}) {
  const [top, bottom] = band, reach = band === PAUSE ? 1 / scale : 0;  // under the bars that it joins
  const x = [], y = [], home = onAxis(start[chosen[0]] ?? 0);
  const sorted = [...chosen].sort((a, b) => lane[a] - lane[b] || start[a] - start[b]);
  sorted.forEach((box, k) => {
    const from = start[box] - reach, width = drawnPixels((end[box] + reach - from) * scale) / scale;
    const left = onAxis(from), right = onAxis(from + width);
    const high = lane[box] + top, low = lane[box] + bottom;
    if (lane[sorted[k - 1]] !== lane[box]) x.push(home), y.push(low);
    x.push(left, left, right, right), y.push(low, high, high, low);
    if (lane[sorted[k + 1]] !== lane[box]) x.push(home), y.push(low);
  });
  return {type: "scatter", mode: "none", fill: "toself", fillcolor: colour, x, y,
          name: forPlotly(name), showlegend: band !== PAUSE};
}

// The names that fit on their bars, flat or else upright.
function fittingNames(bars, chosen, names, {range, scale, lanePixels}) {
  const labels = [];
  for (const bar of chosen) {
    const from = Math.max(bars.start[bar], range[0]), to = Math.min(bars.end[bar], range[1]);
    const room = (to - from) * scale;
    if (room < UPRIGHT_PIXELS) continue;
    const name = shortened(names[bars.job[bar]]), needed = name.length * LETTER_PIXELS + 2;
    if (needed > Math.max(room, lanePixels * (BAR[1] - BAR[0]))) continue;
    labels.push({time: (from + to) / 2, lane: bars.lane[bar], name, upright: needed > room});
  }
  return labels;
}

function nameLabels(bars, chosen, names, view) {
  const labels = fittingNames(bars, chosen, names, view);
  return labels.length > MOST_NAMES ? [] : labels.map(({time, lane, name, upright}) => ({
    x: view.onAxis(time), y: lane, text: forPlotly(name), showarrow: false,
    textangle: upright ? -90 : 0, font: {color: "#fff", size: 11},
  }));
}

function outlineShape({lane, start, end}, bar, {onAxis}) {
  return {
    type: "rect", line: {color: "#000", width: 3},
    x0: onAxis(start[bar]), x1: onAxis(end[bar]), y0: lane[bar] + BAR[0], y1: lane[bar] + BAR[1],
  };
}
