// The jobs for paper: a list for each machine in running order, and then those that do not run.

const LETTERS_A_LINE = 175;  // of the smallest type. Further columns go into a list of their own
const MOST_SHEETS = 12;  // up to so many machines, each list begins a sheet

// The columns that say something of these jobs, in runs that fit across a sheet. Each run begins with
// the names. A column is as wide as its longest word, unless that is so long that it is broken.
function columnRuns(columns, jobs) {
  const longestWord = text => text.split(" ").reduce((most, word) => Math.max(most, word.length), 0);
  const [names, ...others] = columns
    .filter((column, k) => !k || jobs.some(job => column.texts[job]))
    .map(column => {
      const cells = jobs.reduce((most, job) => Math.max(most, longestWord(column.texts[job])), 0);
      const longest = Math.max(cells, longestWord(column.title));
      return {...column, letters: Math.min(longest, LONGEST_LABEL), broken: longest > LONGEST_LABEL};
    });
  const runs = [[names]];
  for (const column of others) {
    if (lettersOf([...runs.at(-1), column]) > LETTERS_A_LINE) runs.push([names]);
    runs.at(-1).push(column);
  }
  return runs;
}

const lettersOf = columns => columns.reduce((sum, {letters}) => sum + letters + 1.5, 0);

// A date may part from its time, but not at its hyphens.
function paperCell(tag, text, {keys, broken}) {
  const cell = element(tag, text, broken ? "broken" : keys ? "ordered" : "");
  if (keys && !broken && text.includes(" ")) {
    cell.replaceChildren(...text.split(" ").flatMap(word => [element("span", word), " "]));
  }
  return cell;
}

// An entry is {job, day, note}. The title is part of the head, which every sheet repeats.
function paperList(data, title, columns, entries) {
  const table = element("table", ""), head = table.createTHead(), body = table.createTBody();
  const across = (tag, text) => Object.assign(element(tag, text), {colSpan: columns.length});
  const addRow = (className, ...cells) => body.appendChild(element("tr", "", className)).append(...cells);
  table.style.setProperty("--letters", lettersOf(columns));
  head.insertRow().append(across("th", title));
  head.insertRow().append(...columns.map(column => paperCell("th", column.title, column)));
  entries.forEach(({job, day, note}, k) => {
    if (day !== entries[k - 1]?.day) addRow("day", across("td", day));
    addRow(rowClass(data, job), ...columns.map(column => paperCell("td", column.texts[job], column)));
    if (note) addRow("pieces", across("td", note));
  });
  return table;
}

function paperLists(data, {jobs, by}) {
  const {columns, timeline} = data, {bars, machines} = timeline, daysOf = daysOfBars(timeline);
  const lists = [...machines, "Jobs that do not run"].map(name => ({name, entries: []}));
  for (const [job, own] of jobs) {
    if (!own.length) lists.at(-1).entries.push({job, start: 0});
    for (const lane of new Set(own.map(bar => bars.lane[bar]))) {
      const here = own.filter(bar => bars.lane[bar] === lane), [first] = here, [day] = daysOf[first];
      lists[lane].entries.push({
        job, start: bars.start[first], day: day === undefined ? day : dayName(timeline, day),
        note: first in bars.piece && `works here ${here.map(bar => bars.piece[bar]).join("; ")}`,
      });
    }
  }
  const shown = columns.filter((_, k) => k !== 2);  // the title says the machine
  return lists.filter(({entries}) => entries.length).map(({name, entries}) => {
    const list = element("div", "", machines.length <= MOST_SHEETS ? "list sheet" : "list");
    const runs = columnRuns(shown, entries.map(({job}) => job));
    const title = `${name}: ${jobCount(entries.length)}${by && ` (only ${by})`}`;
    entries.sort((a, b) => a.start - b.start);
    list.append(...runs.map((run, k) => paperList(data, k ? `${title}, further columns` : title, run, entries)));
    for (const table of [...list.children].slice(1)) table.classList.add("further");  // it has no outcome to mark
    if (data.lengths) list.append(element("p", data.lengths, "note"));
    return list;
  });
}
