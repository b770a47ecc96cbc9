// Ties the lists, the search and the details to the chart. Users' text is only ever set as text.

const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const made = (tag, textContent = "") => Object.assign(document.createElement(tag), { textContent });
// The search ignores accents and letter case.
const plainly = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

// The chart's data is read from the lists: each row becomes a bar, with the `words` that find it.
const machines = all(".machine").map((section, machine) => {
  const name = section.querySelector("h2 span").textContent;
  const bars = all("tbody tr", section).map((row) => {
    const { start, end, due, deadline, colour, before, after } = row.dataset, [kind, fault] = row.classList;
    const text = (selector) => all(selector, row).map((cell) => cell.textContent).join("\n");
    const words = plainly(`${name}\n${text(".job, .family, .late, .note")}`);
    const times = { start: +start, end: +end, due: +due, deadline: +deadline };
    const level = after && { before: +before, after: +after, text: text(".left") };
    return { row, machine, kind, fault, colour, level, words, name: text(".job"), family: text(".family"), ...times };
  });
  return { section, name, bars, closed: JSON.parse(section.dataset.closed) };
});
const bars = machines.flatMap((machine) => machine.bars);
const lastPieces = new Map(bars.filter((bar) => bar.kind === "job").map((bar) => [bar.name, bar]));
const chart = new Chart(byId("chart"), machines, (bar) => !bar.row.hidden);
const details = byId("details"), search = byId("search");

// Shows a bar's details, or hides them for null. A bar that was chosen by a click or a tap stays
// until the next one, whatever is hovered over meanwhile.
function point(bar, isChosen) {
  if (!isChosen && (details.classList.contains("chosen") || bar === chart.focus)) return;
  details.classList.toggle("chosen", Boolean(bar && isChosen));
  details.hidden = !bar;
  chart.focus = bar;
  chart.redraw();
  if (!bar) return;
  const { name, section } = machines[bar.machine], list = made("dl");
  list.append(made("dt", "Machine"), made("dd", name));
  all("thead tr:last-child th", section).forEach((heading, n) => {
    const { textContent, className } = bar.row.cells[n];
    if (textContent && className !== "job") list.append(made("dt", heading.textContent.trim()), made("dd", textContent));
  });
  details.replaceChildren(made("strong", bar.name), list);
  placeDetails();
}

// Puts the details below their bar, or above it if the window ends too soon.
function placeDetails() {
  if (!chart.focus) return;
  const [x, y, , height] = chart.box(chart.focus), { left, top } = chart.canvas.getBoundingClientRect();
  const below = top + y + height + 8, fits = below + details.offsetHeight < innerHeight;
  details.style.left = `${Math.max(Math.min(left + x, innerWidth - 380), 0)}px`;
  details.style.top = `${fits ? below : top + y - 14 - details.offsetHeight}px`;
}

// Centres the chart on a bar and chooses it, zooming in until it is about 130 pixels wide.
function goTo(bar) {
  const span = Math.min((bar.end - bar.start) * chart.width / 130 || Infinity, chart.to - chart.from);
  chart.view((bar.start + bar.end - span) / 2, span);
  chart.canvas.scrollIntoView({ block: "nearest" });
  point(bar, true);
}

// Hides the rows that lack a word of the search, or are not of the family chosen in the legend.
function filter() {
  const words = plainly(search.value).split(/\s+/).filter(Boolean);
  const family = document.querySelector("[aria-pressed=true]")?.textContent, isOn = words.length || family;
  for (const bar of bars) {
    bar.row.hidden = !words.every((word) => bar.words.includes(word)) || Boolean(family && bar.family !== family);
  }
  for (const { section, bars } of machines) section.hidden = Boolean(isOn) && bars.every((bar) => bar.row.hidden);
  for (const row of all("#late tbody tr")) row.hidden = lastPieces.get(row.dataset.job).row.hidden;
  byId("found").textContent = isOn ? `${matches().length} of ${lastPieces.size} jobs` : "";
  point(null, true);
}

// Returns the last piece of each job that the filter leaves.
function matches() {
  return [...lastPieces.values()].filter((bar) => !bar.row.hidden);
}

listenToGestures(chart, point);
search.addEventListener("input", filter);
search.addEventListener("keydown", ({ key }) => {
  const found = key === "Enter" ? matches() : [];
  if (found.length) goTo(found[(found.indexOf(chart.focus) + 1) % found.length]);
});
for (const button of all("#legend button")) {
  button.onclick = () => {
    const isPressed = button.ariaPressed !== "true";
    for (const other of all("#legend button")) other.setAttribute("aria-pressed", other === button && isPressed);
    filter();
  };
}
for (const bar of bars) bar.row.onclick = () => getSelection().isCollapsed && goTo(bar);
for (const row of all("#late tbody tr")) {
  row.onclick = () => goTo(lastPieces.get(row.dataset.job));
  row.onkeydown = ({ key }) => key === "Enter" && row.click();
}
for (const [id, factor] of [["zoom-in", 2], ["zoom-out", 0.5], ["fit", 1e-9]]) {
  byId(id).onclick = () => { chart.zoom(factor); point(null, true); };
}
byId("print").onclick = () => print();
addEventListener("beforeprint", () => { point(null, true); chart.draw(); });
addEventListener("keydown", ({ key }) => key === "Escape" && point(null, true));
addEventListener("scroll", placeDetails);
