// The plan, as read from the lists, and which of their rows show. Users' text is only ever set as text.

const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const made = (tag, textContent = "", more = {}) => Object.assign(document.createElement(tag), { textContent }, more);
// The search ignores accents, letter case and the amount of space.
const plainly = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim().replace(/ +/g, " ");

// Makes a bar of a list's row, with the `words` and the `remark` that find it,
// and the `labels` that may stand for its name.
function barOfRow(row, list) {
  const { start, end, due, deadline, colour, before, after, labels, order } = row.dataset;
  const text = (selector) => all(selector, row).map((cell) => cell.textContent).join("\n");
  const name = text(".job"), machine = text(".where") || list.name;
  return {
    row, list, name, machine, colour, order,
    kind: row.classList[0],
    fault: ["missed", "late"].find((fault) => row.classList.contains(fault)),
    isPast: row.classList.contains("past"),
    family: text(".family"),
    labels: [name, ...(labels?.split("\t") ?? [])],
    level: after && { before: +before, after: +after, text: text(".left") },
    words: plainly(text(".job, .family, .late, .note")),
    remark: plainly(text(".remark")),
    places: [plainly(list.name), plainly(machine)],
    start: +start, end: +end, due: +due, deadline: +deadline,
  };
}

// A list is a machine's or a resource's, which is its `kind`. `title` names its row in the chart.
const lists = all("section.machine, section.resource").map((section) => {
  const name = section.querySelector("h2 a").textContent, drawn = JSON.parse(section.dataset.row);
  const list = { section, name, kind: section.className, title: drawn.loads ? `${name} (${drawn.count})` : name, ...drawn };
  return Object.assign(list, { bars: all("tbody tr", section).map((row) => barOfRow(row, list)) });
});
const bars = lists.filter((list) => list.kind === "machine").flatMap((list) => list.bars);
// Jobs and aborted work, in order of time.
const work = bars.filter(({ kind }) => kind === "job" || kind === "aborted").sort((a, b) => a.start - b.start);
const lastPieces = new Map(work.filter((bar) => bar.kind === "job").map((bar) => [bar.name, bar]));
const lateRows = new Map(all("#late tbody tr").map((row) => [row.dataset.job, row]));
// The bar that each row stands for, also in the late list and the pinned one.
const barOf = new WeakMap(lists.flatMap((list) => list.bars.map((bar) => [bar.row, bar])));
for (const [job, row] of lateRows) barOf.set(row, lastPieces.get(job));

// Returns a test of whether a bar has every word of a search. If the search holds the whole name of
// a machine or resource, that counts as one word, so that "Lathe 2" finds neither Lathe 12 nor job 2.
function searchFor(typed) {
  const query = ` ${plainly(typed)} `, names = lists.map((list) => plainly(list.name));
  const [place] = names.filter((name) => query.includes(` ${name} `)).sort((a, b) => b.length - a.length);
  const words = (place ? query.replace(` ${place} `, " ") : query).split(" ").filter(Boolean);
  const has = (bar, word) => [bar.words, bar.remark, ...bar.places].some((text) => text.includes(word));
  // A remark such as "moved from Lathe 2" does not put a job on that machine.
  const isAt = (bar) => bar.places.includes(place) || bar.words.includes(place);
  return (bar) => (!place || isAt(bar)) && words.every((word) => has(bar, word));
}

// Returns the work of the job or the order that has exactly this name, in order of time. Letter case
// counts only between names that differ in nothing else.
function workCalled(name) {
  const wanted = plainly(name), named = (isSame) => work.filter((bar) => isSame(bar.name) || isSame(bar.order ?? ""));
  const exactly = wanted ? named((text) => text === name) : [];
  return exactly.length || !wanted ? exactly : named((text) => plainly(text) === wanted);
}

// Shows copies of the rows of some work above all lists, each with its machine, or hides them for none.
function pin(pinned, heading) {
  const section = byId("pinned"), table = made("table");
  section.hidden = !pinned.length;
  section.replaceChildren();
  if (section.hidden) return;
  const copy = (row, cell) => {
    const twin = Object.assign(row.cloneNode(true), { hidden: false });
    twin.cells[2].before(cell);
    return twin;
  };
  table.createTHead().append(copy(pinned[0].list.section.querySelector("thead tr:last-child"), made("th", "Machine")));
  const body = table.createTBody();
  for (const bar of pinned) barOf.set(body.appendChild(copy(bar.row, made("td", bar.machine, { className: "where" }))), bar);
  section.append(made("h2", heading), made("div", "", { className: "scroll" }));
  section.lastChild.append(table);
}

// Shows the rows that pass `isMatch` in the `picked` lists, and history only `withPast`. A list or the
// late list that has lost rows says so, and what the `criterion` was.
function filterRows(picked, isMatch, withPast, criterion) {
  const notePartial = (section, shown, total) => {
    section.querySelector(".partial").textContent = shown < total ? `Partial: ${shown} of ${total} rows, for ${criterion}` : "";
    section.hidden = Boolean(criterion) && !shown;
  };
  for (const list of lists) {
    const current = list.bars.filter((bar) => withPast || !bar.isPast);
    for (const bar of list.bars) {
      bar.match = isMatch(bar);
      bar.row.hidden = !bar.match || (bar.isPast && !withPast);
    }
    notePartial(list.section, current.filter((bar) => bar.match).length, current.length);
    list.section.hidden ||= !picked.includes(list);
  }
  for (const row of lateRows.values()) row.hidden = !barOf.get(row).match;
  if (lateRows.size) notePartial(byId("late"), [...lateRows.values()].filter((row) => !row.hidden).length, lateRows.size);
}

// Makes each table one stop for the Tab key, at its first row. The arrow keys reach the others.
function resetTabStops() {
  for (const row of all("main tr[tabindex]")) row.removeAttribute("tabindex");
  for (const body of all("main tbody")) body.querySelector("tr:not([hidden])")?.setAttribute("tabindex", 0);
}

// Moves the focus to the next row that shows, or the previous one, and returns whether there is one.
function focusNeighbour(row, isDown) {
  do row = isDown ? row.nextElementSibling : row.previousElementSibling;
  while (row?.hidden);
  if (row && row.tabIndex < 0) row.tabIndex = -1;
  row?.focus();
  return Boolean(row);
}
