// Which jobs the search and the choices above the table leave.

const DATE_OR_TIME = /^(\d{1,4}([-/.])\d\d?\2\d{1,4}|\d\d?:\d\d)\b/, PART_OF_ONE = /\d[-/.:]|[-/.:]\d/;
const KINDS = ["late", "rejected", "late or rejected", "early", "done", "running", "cancelled"];

const folded = text => text.normalize("NFD").replace(/[\u0300-\u036f]/g, "").toLowerCase();

// A word may be any part of a name or a text, but has to be the whole of a number. Only a word such
// as 03-02 or 14:30 is looked for in dates, or 202 would find every job by its year.
function searchOf(columns, job, weekdays) {
  const texts = [columns[0].texts[job]], numbers = [], dates = [];
  for (const {texts: {[job]: text}, keys} of columns.slice(1)) {
    (DATE_OR_TIME.test(text) ? dates : keys ? numbers : texts).push(text);
  }
  const words = folded(texts.join("\n"));
  return word => words.includes(word) || numbers.includes(word)
    || PART_OF_ONE.test(word) && dates.some(date => date.includes(word))
    || word.length > 2 && weekdays.some(name => folded(name).startsWith(word));
}

function makeNarrowing({columns, timeline}) {
  const {bars, machines} = timeline, outcomes = columns[1].texts.map(text => text.split(", "));
  const [search, kind, machine, day] = ["search", "kind", "machine", "day"].map(byId);
  const daysOf = daysOfBars(timeline), days = [...new Set(daysOf.flat())].sort((a, b) => a - b);
  const barsOf = outcomes.map(() => []), searches = [];
  bars.job.forEach((job, bar) => barsOf[job].push(bar));

  function offer(select, options, fewest) {
    select.append(...options.map(([value, text]) => new Option(text, value)));
    select.hidden = options.length < fewest;
  }
  const occurring = new Set(outcomes.flat());
  const kinds = KINDS.filter(name => name.split(" or ").every(part => occurring.has(part)));
  offer(kind, kinds.map(name => [name, name]), 1);
  offer(machine, [...machines.entries()], 2);
  offer(day, days.map(number => [number, dayName(timeline, number)]), 2);

  function weekdaysOf(job) {
    if (timeline.axis !== "dates") return [];
    return barsOf[job].flatMap(bar => daysOf[bar]).map(number => weekday(number * DAY));
  }

  // `jobs` has each job that is left, with those of its bars that lie on the machine and the day.
  return function narrowed() {
    const words = folded(search.value).split(/\s+/).filter(Boolean);
    const wanted = kind.value.split(" or "), [lane, date] = [machine.value, day.value];
    const placed = Boolean(lane || date), jobs = new Map();
    outcomes.forEach((own, job) => {
      const there = barsOf[job].filter(bar =>
        (!lane || bars.lane[bar] === Number(lane)) && (!date || daysOf[bar].includes(Number(date))));
      if (placed && !there.length || kind.value && !wanted.some(name => own.includes(name))) return;
      const has = word => (searches[job] ??= searchOf(columns, job, weekdaysOf(job)))(word);
      if (words.every(has)) jobs.set(job, there);
    });
    const chosen = [kind, machine, day].filter(select => select.value).map(select => select.selectedOptions[0].text);
    if (words.length) chosen.push(`“${search.value.trim()}”`);
    return {jobs, placed, by: chosen.join(", ")};
  };
}
