// The table of jobs: sorted, searched, and shown a page at a time.

const ROWS_A_PAGE = 200;

function makeTable({columns, timeline: {bars}}, showJob) {
  const names = columns[0].texts;
  const [table, search, previous, next, count] =
    ["jobs", "search", "previous", "next", "count"].map(id => document.getElementById(id));
  const running = new Map(bars.job.map((job, bar) => [job, timing(bars, bar)]));
  const searched = names.map((_, job) => columns.map(({texts}) => texts[job]).join("\n").toLowerCase());
  const order = [...names.keys()];
  let firstRow = 0;

  function row(job) {
    const line = element("tr", "", running.get(job) ?? "rejected");
    for (const {texts, keys} of columns) {
      const cell = line.appendChild(element("td", texts[job], keys ? "ordered" : ""));
      if (texts[job].length > LONGEST_LABEL) cell.title = texts[job];
    }
    if (running.has(job)) line.onclick = () => showJob(job);
    return line;
  }

  function showFrom(start) {
    const wanted = search.value.trim().toLowerCase();
    const found = order.filter(job => searched[job].includes(wanted));
    const page = found.slice(start, start + ROWS_A_PAGE);
    firstRow = start;
    table.tBodies[0].replaceChildren(...page.map(row));
    table.parentElement.scrollTop = 0;
    previous.hidden = next.hidden = found.length <= ROWS_A_PAGE;
    previous.disabled = start === 0;
    next.disabled = start + ROWS_A_PAGE >= found.length;
    count.textContent = page.length ? `${start + 1}–${start + page.length} of ${found.length}` : "none";
  }

  // Empty cells come last either way. Ties keep their order, so one sort can refine another.
  function sortBy(column, header) {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of header.parentElement.children) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    order.sort((a, b) => !column.texts[a] - !column.texts[b] || sign * compareCells(column, a, b));
    showFrom(0);
  }

  for (const column of columns) {
    const header = table.tHead.rows[0].appendChild(element("th", "", column.keys ? "ordered" : ""));
    header.append(element("button", column.title));
    header.onclick = () => sortBy(column, header);
  }
  search.oninput = () => showFrom(0);
  previous.onclick = () => showFrom(firstRow - ROWS_A_PAGE);
  next.onclick = () => showFrom(firstRow + ROWS_A_PAGE);
  showFrom(0);
}
