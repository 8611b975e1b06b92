// Joins the chart, its controls and the table.

const data = JSON.parse(document.getElementById("data").textContent);
// The table comes first: the scroll bar that it brings leaves the chart less room.
makeTable(data, job => chart.showJob(job));
const chart = data.timeline.bars.job.length ? makeChart(data) : null;
if (chart) {
  const select = document.getElementById("colour");
  select.append(new Option(data.timeline.hasDue ? "late or on time" : "nothing"));
  select.append(...data.columns.map(column => new Option(shortened(column.title))));
  select.selectedIndex = (data.colour ?? -1) + 1;
  select.onchange = () => chart.colourBy(data.columns[select.selectedIndex - 1] ?? null);
  document.getElementById("whole").onclick = chart.showAll;
}
