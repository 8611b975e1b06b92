// Which bars take which colour. A group is {name, bars, colour}.

// Dark enough for white names, and without the orange that marks a late job.
const PALETTE = ["#3b7dbf", "#2a9160", "#8e5ab5", "#a88400", "#c2559c", "#14909e",
                 "#8c564b", "#2f3c8f", "#6b7f1e", "#9c1f45"];
const SCALE = ["#6fae2b", "#2fa06a", "#1f8b8d", "#31688e", "#443a83", "#440154"];
const OTHER = "#6f7882", EMPTY = "#a0a8b0";

const timing = (bars, bar) => bars.late[bar] ? "late" : bars.early[bar] ? "early" : "";

function groupsOf(timeline, column) {
  return (column ? groupsByColumn(timeline, column) : groupsByLateness(timeline)).filter(({bars}) => bars.length);
}

function groupsByLateness({bars, colours, hasDue}) {
  const those = kind => [...bars.job.keys()].filter(bar => timing(bars, bar) === kind);
  return [
    {name: hasDue ? "on time" : "job", bars: those(""), colour: colours.onTime},
    {name: "early", bars: those("early"), colour: colours.early},
    {name: "late", bars: those("late"), colour: colours.late},
  ];
}

// Each of a few values has its own colour. Of many texts, the most frequent have.
function groupsByColumn({bars}, column) {
  const byText = new Map();
  bars.job.forEach((job, bar) => {
    const text = column.texts[job];
    if (!byText.has(text)) byText.set(text, {name: shortened(text), job, bars: []});
    byText.get(text).bars.push(bar);
  });
  const empty = {name: "(empty)", bars: byText.get("")?.bars ?? [], colour: EMPTY};
  byText.delete("");
  const values = [...byText.values()];
  const inOrder = (a, b) => compareCells(column, a.job, b.job);
  if (column.keys && values.length > PALETTE.length) return [...ranges(values.sort(inOrder)), empty];
  const rest = values.sort((a, b) => b.bars.length - a.bars.length).splice(PALETTE.length);
  return [
    ...values.sort(inOrder).map((value, k) => ({...value, colour: PALETTE[k]})),
    {name: `(${rest.length} more)`, bars: rest.flatMap(value => value.bars), colour: OTHER},
    empty,
  ];
}

// Many numbers or dates fall into ranges of about equally many bars, so that an outlier does not
// leave all the others one colour.
function ranges(values) {
  let left = values.reduce((sum, value) => sum + value.bars.length, 0), next = 0;
  return SCALE.flatMap((colour, step) => {
    const share = left / (SCALE.length - step), first = next;
    let bars = [];
    while (bars.length < share) bars = bars.concat(values[next++].bars);
    left -= bars.length;
    const ends = new Set([values[first], values[next - 1]]);
    return bars.length ? [{name: [...ends].map(end => end.name).join(" to "), bars, colour}] : [];
  });
}
