// Comparing and showing the user's cells, which always stay text.

const LONGEST_LABEL = 30;

const compareTexts = new Intl.Collator(undefined, {numeric: true}).compare;

// Orders two jobs by their cells in a column.
function compareCells(column, a, b) {
  const byKey = column.keys ? column.keys[a] - column.keys[b] : 0;
  return byKey || compareTexts(column.texts[a], column.texts[b]);
}

function shortened(text, most = LONGEST_LABEL) {
  const letters = [...text];
  return letters.length <= most ? text : letters.slice(0, most - 1).join("") + "…";
}

// Plotly reads tags and entities in its labels.
function forPlotly(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), {textContent: text, className});
}

const byId = id => document.getElementById(id);
const jobCount = count => `${count} ${count === 1 ? "job" : "jobs"}`;
