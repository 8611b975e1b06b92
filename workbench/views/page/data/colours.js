// Which bars take which colour. A group is {name, bars, colour}.

const timing = (bars, bar) => ["late", "early", "cancelled"].find(kind => bars[kind][bar]) ?? "";

function groupsOf(timeline, column) {
  return (column ? groupsByColumn(timeline, column) : groupsByLateness(timeline)).filter(({bars}) => bars.length);
}

function groupsByLateness({bars, colours, hasDue}) {
  const those = kind => [...bars.job.keys()].filter(bar => timing(bars, bar) === kind);
  return [
    {name: hasDue ? "on time" : "job", bars: those(""), colour: colours.onTime},
    {name: "early", bars: those("early"), colour: colours.early},
    {name: "late", bars: those("late"), colour: colours.late},
    {name: "cancelled", bars: those("cancelled"), colour: colours.cancelled},
  ];
}

function groupsByColumn({bars}, column) {
  const groups = column.groups.map(({name, colour}) => ({name, colour, bars: []}));
  const groupOf = new Map(column.groups.flatMap(({jobs}, k) => jobs.map(job => [job, groups[k]])));
  bars.job.forEach((job, bar) => groupOf.get(job).bars.push(bar));
  return groups;
}
