// The panel with a bar's details. Opening it never scrolls the page.

const details = byId("details");
let opener = null; // the row from which the panel was opened, or null for the chart

// Shows a bar's details, or hides them for null. A bar that was chosen by a click, a tap or a key
// stays until the next one, whatever is hovered over meanwhile.
function point(bar, isChosen, row = null) {
  if (!isChosen && (details.classList.contains("chosen") || bar === chart.focus)) return;
  if (details.contains(document.activeElement)) (opener ?? chart.canvas).focus({ preventScroll: true });
  opener?.classList.remove("chosen");
  row?.classList.add("chosen");
  opener = row;
  details.classList.toggle("chosen", Boolean(bar && isChosen));
  details.hidden = !bar;
  chart.focus = bar;
  chart.redraw();
  if (!bar) return;
  const title = made("strong", bar.name);
  if (isChosen) title.append(made("button", "", { id: "close", ariaLabel: "Close", onclick: () => point(null, true) }));
  details.replaceChildren(title, factsOf(bar), ...(isChosen ? extrasOf(bar) : []));
  details.scrollTop = 0;
  placeDetails();
}

// Lists a bar's machine and all that its row says, with the cells that the table leaves out.
function factsOf(bar) {
  const facts = made("dl");
  facts.append(made("dt", "Machine"), made("dd", bar.machine));
  all("thead tr:last-child th", bar.list.section).forEach((heading, n) => {
    const { textContent, className } = bar.row.cells[n];
    if (!textContent || className === "job" || className === "where") return;
    facts.append(made("dt", heading.textContent.trim()), made("dd", textContent));
  });
  return facts;
}

// Returns what only a chosen bar has: ways to see more of it, and why it is late.
function extrasOf(bar) {
  const actions = made("p"), reason = bar.fault && lateRows.get(bar.name)?.querySelector("template");
  if (opener) actions.append(made("button", "Show in chart", { onclick: () => goTo(bar) }));
  if (bar.order) actions.append(made("a", "Follow the order", { href: `#${new URLSearchParams({ order: bar.order })}` }));
  return [actions, ...(reason ? [made("h3", "Why it is late"), reason.content.cloneNode(true)] : [])];
}

// Puts the details below their row or bar, or above it if only that has room, and always in the window.
function placeDetails() {
  if (!chart.focus) return;
  const [x, y, , height] = opener ? [innerWidth, 0, 0, opener.offsetHeight] : chart.box(chart.focus);
  const { left, top } = (opener ?? chart.canvas).getBoundingClientRect(), lowest = innerHeight - details.offsetHeight - 8;
  const below = top + y + height + 8, above = top + y - 14 - details.offsetHeight;
  details.style.left = `${Math.max(Math.min(left + x, innerWidth - details.offsetWidth - 24), 0)}px`;
  details.style.top = `${Math.max(Math.min(below > lowest && above >= 0 ? above : below, lowest), 0)}px`;
}

// Centres the chart on some bars, in order of time, and zooms until they show well.
function frame(shown) {
  const start = shown[0].start, end = shown.reduce((last, bar) => Math.max(last, bar.end), start);
  const fitting = shown.length > 1 ? (end - start) * 1.15 : Math.min((end - start) * chart.width / 130, chart.to - chart.from);
  const span = fitting || chart.to - chart.from;
  chart.view((start + end - span) / 2, span);
}

// Scrolls to the chart, centres it on a bar, and chooses that.
function goTo(bar) {
  frame([bar]);
  chart.canvas.scrollIntoView({ block: "nearest" });
  point(bar, true);
}
