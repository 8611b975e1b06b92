// Joins the chart, its controls and the table.

const data = JSON.parse(document.getElementById("data").textContent);
// The table comes first: the scroll bar that it brings leaves the chart less room.
makeTable(data, job => chart.showJob(job));
const chart = data.timeline.bars.job.length ? makeChart(data) : null;
if (chart) {
  const select = document.getElementById("colour");
  const kinds = data.timeline.bars.early.includes(true) ? "early, late or on time" : "late or on time";
  select.append(new Option(data.timeline.hasDue ? kinds : "nothing"));
  select.append(...data.columns.map(column => new Option(shortened(column.title))));
  select.selectedIndex = (data.colour ?? -1) + 1;
  select.onchange = () => chart.colourBy(data.columns[select.selectedIndex - 1] ?? null);
  document.getElementById("whole").onclick = chart.showAll;
}
