// The details of the bar under the pointer. It is the page's own element and not Plotly's label,
// which the edge of a low chart would cut off.

const MOST_DETAILS = 24;

function details({timeline: {bars, machines}, columns: [names, , ...others]}, bar, piece = "This piece") {
  const job = bars.job[bar];
  const title = {late: "Late job", early: "Early job", cancelled: "Cancelled job"}[timing(bars, bar)] ?? "Job";
  const pairs = [[title, names.texts[job]]];
  if (bar in bars.piece) {
    pairs.push([piece, `${bars.piece[bar]}, on ${machines[bars.lane[bar]]}`]);
  }
  const cells = others.map(({title, texts}) => [title, texts[job]]).filter(([, text]) => text);
  return [...pairs, ...cells.slice(0, MOST_DETAILS)];
}

function showTooltip(pairs, {clientX, clientY}) {
  const tooltip = byId("tooltip");
  tooltip.replaceChildren(...pairs.flatMap(
    ([title, text]) => [element("dt", shortened(title)), element("dd", shortened(text, 80))]));
  tooltip.hidden = false;
  tooltip.style.left = 0;  // or the window's edge would squeeze it while it is measured
  const {offsetWidth: width, offsetHeight: height} = tooltip;
  const left = clientX + width + 30 < innerWidth ? clientX + 14 : clientX - 14 - width;
  tooltip.style.left = `${Math.max(left, 0)}px`;
  tooltip.style.top = `${Math.max(Math.min(clientY + 14, innerHeight - height - 4), 0)}px`;
}

function hideTooltip() {
  byId("tooltip").hidden = true;
}
