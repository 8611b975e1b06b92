// What the chart is painted from, on the screen and on paper. A layer is {name, colour, band, boxes,
// chosen}: the numbers of those of the boxes that it paints. That of a group of bars has the `group`.

// From the middle of a lane, in lanes.
const BAR = [-0.31, 0.31], CHANGEOVER_BAR = [-0.15, 0.15], STRIP = [0.33, 0.43], WHOLE_LANE = [-0.5, 0.5];
const PAUSE = [-0.04, 0.04];

// The pause before each box that is resumed. `box` is that one.
function pausesOf({lane, start, end, resumed}) {
  return {
    box: resumed, lane: resumed.map(box => lane[box]),
    start: resumed.map(box => end[box - 1]), end: resumed.map(box => start[box]),
  };
}

// From the back to the front. A column, or else null, gave the groups their colours.
function layersOf(timeline, column, groups, hidden = new Set()) {
  const {bars, changeovers, closed, colours} = timeline;
  const layer = (name, colour, band, boxes, chosen = [...boxes.lane.keys()]) =>
    ({name, colour, band, boxes, chosen});
  function joining({colour, boxes, chosen}) {
    const pauses = pausesOf(boxes), own = new Set(chosen);
    return layer("paused", colour, PAUSE, pauses, [...pauses.box.keys()].filter(k => own.has(pauses.box[k])));
  }
  const work = groups.map(group =>
    ({...layer(group.name, group.colour, BAR, bars, hidden.has(group) ? [] : group.bars), group}));
  const shown = new Set(work.flatMap(({chosen}) => chosen));
  work.push(layer("changeover", colours.changeover, CHANGEOVER_BAR, changeovers));
  // A strip under a bar says its family, or while the colours are a column's, that it is late or early.
  const strips = column ? groupsByLateness(timeline).slice(1) : timeline.families;
  return [
    layer("closed", colours.closed, WHOLE_LANE, closed ?? {lane: []}),
    ...work,
    ...strips.map(strip => layer(strip.name, strip.colour, STRIP, bars, strip.bars.filter(bar => shown.has(bar)))),
    ...work.map(joining),
  ].filter(({chosen, group}) => chosen.length || group);
}

// With `toggle`, each group's entry is a button that calls it.
function legendEntries(layers, toggle) {
  const named = layers.filter(({band}) => band !== PAUSE);
  return named.sort((a, b) => (a.band === WHOLE_LANE) - (b.band === WHOLE_LANE)).map(layer => {
    const {name, colour, band, chosen, group} = layer;
    const entry = element(toggle && group ? "button" : "span", name, band === STRIP ? "strip" : "");
    entry.style.setProperty("--colour", colour);
    if (toggle && group) Object.assign(entry, {ariaPressed: chosen.length > 0, onclick: () => toggle(group)});
    return entry;
  });
}
