// The table of jobs: sorted, and shown a page at a time.

const ROWS_A_PAGE = 200;

const rowClass = ({columns}, job) => columns[1].texts[job].replaceAll(",", "");

// Returns the function that shows a narrowing.
function makeTable(data, showJob) {
  const {columns, timeline: {bars}} = data;
  const [table, previous, next, count] = ["jobs", "previous", "next", "count"].map(byId);
  const order = [...columns[0].texts.keys()];
  let narrowing, firstRow = 0, sorted = false;

  function row(job) {
    const line = element("tr", "", rowClass(data, job));
    for (const {texts, keys} of columns) {
      const cell = line.appendChild(element("td", texts[job], keys ? "ordered" : ""));
      if (texts[job].length > LONGEST_LABEL) cell.title = texts[job];
    }
    line.tabIndex = 0;
    if (narrowing.jobs.get(job).length) line.onclick = () => showJob(job);
    return line;
  }

  function showFrom(start) {
    const {jobs, placed, by} = narrowing, found = order.filter(job => jobs.has(job));
    const begins = job => bars.start[jobs.get(job)[0]];
    if (placed && !sorted) found.sort((a, b) => begins(a) - begins(b));
    const page = found.slice(start, start + ROWS_A_PAGE);
    firstRow = start;
    table.tBodies[0].replaceChildren(...page.map(row));
    table.parentElement.scrollTop = 0;
    previous.hidden = next.hidden = found.length <= ROWS_A_PAGE;
    previous.disabled = start === 0;
    next.disabled = start + ROWS_A_PAGE >= found.length;
    const rows = page.length ? `${start + 1}–${start + page.length} of ${found.length}` : "none";
    count.textContent = by ? `${rows} (${order.length} in all)` : rows;
  }

  // Empty cells come last either way. Ties keep their order, so one sort can refine another.
  function sortBy(column, header) {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of header.parentElement.children) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    order.sort((a, b) => !column.texts[a] - !column.texts[b] || sign * compareCells(column, a, b));
    sorted = true;
    showFrom(0);
  }

  for (const column of columns) {
    const header = table.tHead.rows[0].appendChild(element("th", "", column.keys ? "ordered" : ""));
    header.append(element("button", column.title));
    header.onclick = () => sortBy(column, header);
  }
  table.tBodies[0].onkeydown = event => {
    const {key, target: line} = event;
    if (key === "ArrowDown") line.nextElementSibling?.focus();
    else if (key === "ArrowUp") line.previousElementSibling?.focus();
    else if (key === "Enter" || key === " ") line.click();
    else return;
    event.preventDefault();
  };
  previous.onclick = () => showFrom(firstRow - ROWS_A_PAGE);
  next.onclick = () => showFrom(firstRow + ROWS_A_PAGE);
  return chosen => {
    narrowing = chosen;
    showFrom(0);
  };
}
