// Ties the lists, the search and the details to the chart.
//
// All that the reader has chosen stands in the address after the #, so that it can be bookmarked and
// Back restores it: a `machine`, a `resource` or an `order`, a `search`, a `family`, and `history`.

const chart = new Chart(byId("chart"), lists);
const search = byId("search");
let criterion = ""; // in words, what limits the rows, or nothing
let found = []; // the bars that Enter in the search goes through

const choices = () => new URLSearchParams(location.hash.slice(1));

// Makes the page show the `chosen` part of the plan.
function show(chosen) {
  const [typed, family, order] = ["search", "family", "order"].map((key) => chosen.get(key) ?? "");
  const picked = lists.find((list) => chosen.get(list.kind) === list.name);
  const named = picked ? [] : workCalled(order || typed), followed = new Set(order ? named : []);
  const isFound = searchFor(typed), isFollowing = followed.size > 0;
  const isMatch = (bar) => isFound(bar) && (!family || bar.family === family) && (!isFollowing || followed.has(bar));
  const terms = [isFollowing && `order ${order}`, typed.trim() && `“${typed.trim()}”`, family && `family ${family}`];
  criterion = terms.filter(Boolean).join(" and ");

  point(null, true);
  for (const part of all(".overview")) part.hidden = false;
  filterRows(picked ? [picked] : isFollowing ? [] : lists, isMatch, chosen.has("history"), criterion);
  for (const part of picked ? all(".overview") : criterion ? all(".changes") : []) part.hidden = true;
  if (picked) picked.section.hidden = false;
  const isOrder = named.some((bar) => bar.order && plainly(bar.name) !== plainly(order || typed));
  pin(named, isOrder ? `Order ${named[0].order}` : named[0]?.name);
  resetTabStops();
  showControls(chosen, picked, named);
  chart.show(picked ? [picked] : lists);
  chart.path = named;
  if (named.length) frame(named);
}

// Makes the controls agree with what is `chosen`, and counts the jobs found. `named` work comes first.
function showControls(chosen, picked, named) {
  const typed = chosen.get("search") ?? "", own = picked?.bars ?? [...lastPieces.values()];
  if (search.value !== typed) search.value = typed;
  byId("history").checked = chosen.has("history");
  for (const button of all("#legend button")) button.setAttribute("aria-pressed", button.textContent === chosen.get("family"));
  all("nav a").forEach((link, n) => link.setAttribute("aria-current", lists[n - 1] === picked && !chosen.has("order")));
  const current = document.querySelector("nav [aria-current=true]");
  if (current) current.parentNode.scrollLeft = current.offsetLeft - 100; // on a phone the links are one line
  const jobs = own.filter((bar) => picked?.loads || lastPieces.get(bar.name) === bar);
  const matches = jobs.filter((bar) => bar.match), hidden = matches.filter((bar) => bar.row.hidden && !named.includes(bar));
  found = [...new Set([...named, ...matches.filter((bar) => !bar.row.hidden)])];
  const count = `${matches.length} of ${jobs.length} ${picked?.loads ? "rows" : "jobs"}`;
  byId("found").textContent = criterion && count + (hidden.length ? `, ${hidden.length} in history` : "");
  const isUnknown = ["machine", "resource"].some((kind) => chosen.has(kind)) ? !picked : chosen.has("order") && !named.length;
  if (isUnknown) byId("found").textContent = `${chosen.get("machine") ?? chosen.get("resource") ?? chosen.get("order")} is not in this plan`;
  document.title = [picked?.name, document.querySelector("h1").textContent].filter(Boolean).join(" · ");
}

// Sets one choice, or drops it for an empty `value`. That makes no new step for Back.
function choose(key, value) {
  const chosen = choices();
  if (value) chosen.set(key, value);
  else chosen.delete(key);
  chosen.delete("all");
  if (key === "search") chosen.delete("order");
  show(chosen);
  history.replaceState(null, "", `#${chosen.toString() || "all"}`);
}

// Opens the details of the row that an event is in, and returns that row, if there is one.
function openRow({ target }) {
  const row = target.closest("tr"), bar = barOf.get(row);
  if (bar) {
    frame([bar]);
    point(bar, true, row);
  }
  return bar && row;
}

listenToGestures(chart, point);
search.addEventListener("input", () => choose("search", search.value));
search.addEventListener("keydown", ({ key }) => {
  if (key === "Enter" && found.length) goTo(found[(found.indexOf(chart.focus) + 1) % found.length]);
});
byId("history").addEventListener("change", ({ target }) => choose("history", target.checked && "shown"));
for (const button of all("#legend button")) {
  button.addEventListener("click", () => choose("family", button.getAttribute("aria-pressed") !== "true" && button.textContent));
}
for (const [id, factor] of [["zoom-in", 2], ["zoom-out", 0.5], ["fit", 1e-9]]) {
  byId(id).addEventListener("click", () => { chart.zoom(factor); point(null, true); });
}
byId("print").addEventListener("click", () => print());

const main = document.querySelector("main");
main.addEventListener("click", (event) => getSelection().isCollapsed && openRow(event));
main.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (!barOf.has(target) || event.ctrlKey || event.metaKey || event.altKey) return;
  if (key === "Enter" && openRow(event)) details.focus({ preventScroll: true });
  else if (!["ArrowDown", "ArrowUp"].includes(key) || !focusNeighbour(target, key === "ArrowDown")) return;
  event.preventDefault();
});
// A link leads to the top of its view. Back is left to the browser, which returns to the old place.
addEventListener("click", ({ target }) => {
  const link = target.closest("a");
  if (link && link.hash !== location.hash) addEventListener("hashchange", () => scrollTo(0, 0), { once: true });
});
addEventListener("hashchange", () => { chart.zoom(1e-9); show(choices()); });
addEventListener("keydown", ({ key }) => key === "Escape" && point(null, true));
addEventListener("scroll", placeDetails);
addEventListener("beforeprint", () => { point(null, true); chart.draw(); makeSheets(criterion); });
addEventListener("afterprint", removeSheets);
show(choices());
