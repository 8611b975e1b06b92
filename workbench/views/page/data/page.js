// Joins the chart, the table, their controls and the printed page.

const data = JSON.parse(byId("data").textContent), hasChart = data.timeline.bars.job.length > 0;
const controls = [...document.querySelectorAll("select, input")], colour = byId("colour");
const narrowed = makeNarrowing(data), showRows = makeTable(data, job => chart.showJob(job));
const colourColumn = () => data.columns[colour.value] ?? null;

if (hasChart) {
  const kinds = data.timeline.bars.early.includes(true) ? "early, late or on time" : "late or on time";
  colour.append(new Option(data.timeline.hasDue ? kinds : "nothing", ""));
  colour.append(...data.columns.map((column, k) => new Option(shortened(column.title), k)));
  colour.value = data.colour ?? "";
}

// After Back, a browser would refill the controls and tell nobody. So their autocomplete is off, and
// the page keeps their values itself.
if (performance.getEntriesByType("navigation")[0]?.type === "back_forward") {
  for (const control of controls) {
    control.value = history.state?.[control.id] ?? control.value;
    if (control.selectedIndex < 0) control.selectedIndex = 0;  // the file was written anew
  }
}
for (const control of controls) {
  control.addEventListener(control.type === "search" ? "input" : "change", () => {
    if (control === colour) chart.colourBy(colourColumn());
    else narrow();
    history.replaceState(Object.fromEntries(controls.map(({id, value}) => [id, value])), "");
  });
}

function narrow() {
  const narrowing = narrowed();
  showRows(narrowing);
  byId("print").textContent = narrowing.by ? `Print ${jobCount(narrowing.jobs.size)}` : "Print";
}

// The table comes first: the scroll bar that it brings leaves the chart less room.
narrow();
const chart = hasChart ? makeChart(data, colourColumn()) : null;
if (chart) byId("whole").onclick = chart.showAll;

// The chart is always whole. The lists have the jobs that the table has, on all of its pages.
function layOutPaper() {
  const narrowing = narrowed(), parts = [];
  if (narrowing.by) {
    const share = `${narrowing.jobs.size} of ${jobCount(data.columns[0].texts.length)}`;
    parts.push(element("p", `The lists have only ${share}: ${narrowing.by}.`));
  }
  if (chart) {
    const column = colourColumn(), layers = layersOf(data.timeline, column, groupsOf(data.timeline, column));
    const legend = element("div", column ? `${column.title}:` : "", "legend");
    legend.append(...legendEntries(layers), data.timeline.title && `Axis: ${data.timeline.title}`);
    parts.push(legend, ...paperChart(data, layers));
  }
  byId("paper").replaceChildren(...parts, ...paperLists(data, narrowing));
}
addEventListener("beforeprint", layOutPaper);
byId("print").onclick = () => print();
