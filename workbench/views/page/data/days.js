// Times as people say them. By the clock, a time counts the wall clock's milliseconds.

const SECOND = 1e3, MINUTE = 60e3, HOUR = 3600e3, DAY = 86400e3;
const MOST_DAYS = 2000;  // to choose from

const dateParts = options => new Intl.DateTimeFormat("en-GB", {timeZone: "UTC", ...options}).format;
const weekday = dateParts({weekday: "long"}), dayOfMonth = dateParts({day: "numeric", month: "short"});

// Plotly would read a number as a date in the viewer's zone, but takes text as it stands.
const dateText = time => new Date(time).toISOString().slice(0, -1);
function dateFromText(text) {
  const [year, month = 1, day = 1, hours = 0, minutes = 0, seconds = 0] = text.split(/[-T :]/).map(Number);
  return new Date(0).setUTCFullYear(year, month - 1, day) + (hours * 60 + minutes + seconds / 60) * MINUTE;
}

function dayName({axis}, day) {
  if (axis !== "dates") return `day ${day + 1}`;
  const date = new Date(day * DAY);
  return `${weekday(date).slice(0, 3)} ${dayOfMonth(date)} ${date.getUTCFullYear()}`;
}

// The first and the last day of a period. One that ends at midnight does not touch the next day.
const daysFromTo = ({day}, start, end) => [Math.floor(start / day), Math.ceil(end / day) - 1];

// The days on which each bar works. There are none without a unit of time, or if there are too many.
function daysOfBars(timeline) {
  const {bars, day, lines} = timeline;
  const few = day && lines.length && (lines.at(-1)[1] - lines[0][0]) / day <= MOST_DAYS;
  return bars.start.map((start, bar) => {
    const [first, last] = few ? daysFromTo(timeline, start, bars.end[bar]) : [1, 0];
    return Array.from({length: last - first + 1}, (_, k) => first + k);
  });
}
