// Lays out what shows on sheets for printing. Browsers differ in whether a style sheet can number pages,
// so the rows are measured and shared out here.

const SHEET_HEIGHT = 178 * 96 / 25.4; // in pixels: within the margins of A4 and of Letter, on their sides

// Returns a copy of an element as it should print: without ids, hidden rows and what is only for the screen.
function copyForPaper(element) {
  if (element === chart.canvas) {
    const picture = made("canvas", "", { width: element.width, height: element.height });
    picture.getContext("2d").drawImage(element, 0, 0);
    return picture;
  }
  const copy = element.cloneNode(true);
  for (const unwanted of all("[hidden], .detail, .on-paper", copy)) unwanted.remove();
  copy.removeAttribute("id");
  if (copy.tHead) copy.className = element.closest("section").className;
  return copy;
}

// Lists the chapters to print, each of which begins a sheet: the overview, and each list that shows.
// A chapter's `heading` stands on all its sheets, and its `blocks` are shared out among them.
function chapters(criterion) {
  const showing = (selector) => all(selector).filter((element) => !element.closest("[hidden]"));
  const heading = made("h2", "Overview ");
  const limits = [criterion && `only for ${criterion}`, chart.isZoomed && "the chart is zoomed in"].filter(Boolean);
  if (limits.length) heading.append(made("output", `Partial: ${limits.join("; ")}`, { className: "partial" }));
  const parts = showing(".facts, .changes, #on-time, #late h2, #late table, #chart, #legend");
  const overview = { heading, blocks: parts.map(copyForPaper) };
  const ofLists = showing("#pinned, section.machine, section.resource").map((section) => (
    { heading: copyForPaper(section.querySelector("h2")), blocks: all("table", section).map(copyForPaper) }
  ));
  const withRows = ofLists.filter(({ blocks }) => blocks[0]?.querySelector("tbody tr"));
  return showing(".facts").length ? [overview, ...withRows] : ofLists;
}

// Returns an empty sheet under a chapter's heading, with the plan's name and time and room for its number.
function newSheet(heading) {
  const sheet = made("div", "", { className: "sheet" }), head = made("header");
  head.append(made("b", document.querySelector("h1").textContent), made("span", byId("edition").textContent), made("b", "Page"));
  sheet.append(head, heading.cloneNode(true));
  return sheet;
}

// Splits a chapter's blocks, which are laid out on one endless sheet, into pieces that stay whole. Each
// has an `element` and its `height`, and a table's row also has the `table` and the `widths` of its columns.
function piecesOf(blocks) {
  const box = (element) => element.getBoundingClientRect();
  return blocks.flatMap((block) => {
    if (!block.tHead) return [{ element: block, height: box(block).height + 12 }];
    const widths = all("th", block).map((cell) => box(cell).width), headHeight = box(block.tHead).height + 12;
    return all("tbody tr", block).map((row) => ({ element: row, height: box(row).height, table: block, widths, headHeight }));
  });
}

// Shares out a chapter's `pieces` among sheets that have `room` below their heading. A table that goes
// on to another sheet repeats its head, and keeps its columns' widths so that its rows keep their heights.
function sheetsOf(heading, pieces, room) {
  const sheets = [newSheet(heading)];
  let used = 0, open = null; // the table that is being filled, and its body on this sheet
  for (const { element, height, table, widths, headHeight } of pieces) {
    const needed = () => height + (table && open?.table !== table ? headHeight : 0);
    if (used && used + needed() > room) {
      sheets.push(newSheet(heading));
      [used, open] = [0, null];
    }
    used += needed();
    if (table && open?.table !== table) {
      const part = sheets.at(-1).appendChild(made("table", "", { className: `fixed ${table.className}` }));
      part.append(table.tHead.cloneNode(true));
      all("th", part).forEach((cell, n) => { cell.style.width = `${widths[n]}px`; });
      open = { table, body: part.createTBody() };
    }
    (table ? open.body : sheets.at(-1)).append(element);
  }
  return sheets;
}

// Puts numbered sheets in the page, which print in place of all else. `criterion` says what was searched for.
function makeSheets(criterion) {
  removeSheets();
  const stack = document.body.appendChild(made("div", "", { id: "sheets" })), found = chapters(criterion);
  document.body.classList.add("on-sheets");
  const drafts = found.map(({ heading }) => stack.appendChild(newSheet(heading)));
  const rooms = drafts.map((draft) => SHEET_HEIGHT - draft.offsetHeight);
  drafts.forEach((draft, n) => draft.append(...found[n].blocks));
  const pieces = found.map(({ blocks }) => piecesOf(blocks));
  const sheets = found.flatMap(({ heading }, n) => sheetsOf(heading, pieces[n], rooms[n]));
  sheets.forEach((sheet, n) => { sheet.firstChild.lastChild.textContent = `Page ${n + 1} of ${sheets.length}`; });
  stack.replaceChildren(...sheets);
}

function removeSheets() {
  byId("sheets")?.remove();
  document.body.classList.remove("on-sheets");
}
