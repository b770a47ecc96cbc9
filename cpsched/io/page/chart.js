// The Gantt chart. Only what is in view is drawn, on a canvas.

// AXIS is the height of the time axis above the rows. All sizes are in CSS pixels.
const INK = "#1a1a1a", RED = "#b3261e", TEAL = "#00707a", PURPLE = "#8a78b8";
const FONT = "12px system-ui, sans-serif", AXIS = 36;

// The plan lasts from `first` to `last`, and the times in view run from `from` to `to`. `left` is the
// width of the rows' names, `row` the height of a row, `focus` the bar whose details show, and `path`
// the bars of an order, which a line joins.
class Chart {
  // Each of the `lists` is a row, with a name, closed spans and bars. A resource's row shows its
  // `loads` in place of its bars. A bar that is no `match` for the search is faint.
  constructor(canvas, lists) {
    const axis = JSON.parse(canvas.dataset.axis), bars = lists.flatMap((list) => list.bars);
    Object.assign(this, { canvas, lists, focus: null, path: [], pen: canvas.getContext("2d") });
    Object.assign(this, { ticks: ticker(axis), now: axis.now, caption: axis.caption });
    this.first = bars.reduce((least, bar) => Math.min(least, bar.start), 0);
    this.last = (bars.reduce((most, bar) => Math.max(most, bar.end), this.now ?? 0) || 1) * 1.01;
    // The share of a row that shows what is left of the run, where jobs state their wear.
    this.gauge = bars.some((bar) => bar.level) ? 0.28 : 0;
    this.plain = bars.some((bar) => bar.colour) ? "#eef1f4" : "#a9cce8";
    this.hatches = {
      setup: this.hatch("#fff", "#555", true),
      maintenance: this.hatch("#f8cf8c", "#b86e00"),
      aborted: this.hatch("#fff", RED),
    };
    [this.from, this.to] = [this.first, this.last];
    new ResizeObserver(() => canvas.clientWidth !== this.width && this.resize()).observe(canvas);
    this.resize();
  }

  // Draws only the rows of these lists from now on.
  show(lists) {
    const isSame = lists.length === this.lists.length && lists[0] === this.lists[0];
    this.lists = lists;
    if (!isSame) this.resize();
  }

  resize() {
    const { canvas, pen, lists } = this, count = lists.length || 1;
    // Browsers refuse a canvas that is much higher than 5,000 pixels at this sharpness.
    this.row = Math.min(Math.max(Math.floor(440 / count), 26), canvas.clientWidth < 640 ? 48 : 76, 5000 / count);
    this.row = Math.min(this.row / (1 - this.gauge), 5000 / count);
    [this.width, this.height] = [canvas.clientWidth, Math.ceil(AXIS + this.row * count)];
    const sharpness = Math.min(Math.max(devicePixelRatio, 2), 3);
    canvas.style.height = `${this.height}px`;
    [canvas.width, canvas.height] = [this.width * sharpness, this.height * sharpness];
    pen.scale(sharpness, sharpness);
    Object.assign(pen, { font: FONT, textBaseline: "middle" });
    const widest = lists.reduce((most, list) => Math.max(most, pen.measureText(list.title).width), 0);
    this.places = new Map(lists.map((list, n) => [list, n]));
    this.left = Math.ceil(Math.min(widest + 10, this.width / 5));
    this.draw();
  }

  // `scale` is the pixels for one unit of time; `x` and `time` convert by it.
  get scale() { return (this.width - this.left) / (this.to - this.from); }
  x(time) { return this.left + (time - this.from) * this.scale; }
  time(x) { return this.from + (x - this.left) / this.scale; }

  get isZoomed() { return this.to - this.from < (this.last - this.first) * 0.999; }

  // Shows `span` of time from `from` on, as far as that lies within the plan.
  view(from, span) {
    const whole = this.last - this.first;
    span = Math.min(Math.max(span, whole / 1e5), whole);
    this.from = Math.min(Math.max(from, this.first), this.last - span);
    this.to = this.from + span;
    this.redraw();
  }

  // Magnifies by `factor`, and keeps the time at `x` in its place.
  zoom(factor, x = (this.left + this.width) / 2) {
    const whole = this.last - this.first, span = this.to - this.from;
    factor = Math.min(factor, span / (whole / 1e5));
    this.view(this.time(x) - (this.time(x) - this.from) / factor, span / factor);
  }

  pan(pixels) { this.view(this.from - pixels / this.scale, this.to - this.from); }

  // Returns the row's nearest bar within `reach` pixels, since a bar may be thinner than a finger.
  barAt(x, y, reach) {
    let nearest = null;
    for (const bar of (x >= this.left && this.lists[Math.floor((y - AXIS) / this.row)]?.bars) || []) {
      const distance = Math.max(this.x(bar.start) - x, x - this.x(bar.end));
      if (distance < reach) [nearest, reach] = [bar, distance];
    }
    return nearest;
  }

  // Returns a bar's x, y, width and height, cut off just outside the view.
  box(bar) {
    const height = this.row * (bar.list.loads ? 1 : 1 - this.gauge), inset = height * (bar.kind === "job" ? 0.14 : 0.26);
    const x = Math.max(this.x(bar.start), this.left - 3), end = Math.min(this.x(bar.end), this.width + 3);
    return [x, AXIS + this.places.get(bar.list) * this.row + inset, Math.max(end - x, 1), height - 2 * inset];
  }

  // Draws at the next frame, once, however often it is called until then.
  redraw() { this.frame ||= requestAnimationFrame(() => { this.frame = 0; this.draw(); }); }

  draw() {
    const { pen, lists, row, focus } = this;
    const inView = (start, end) => end >= this.from && start <= this.to;
    this.fill("#fff", 0, 0, this.width, this.height);
    lists.forEach(({ closed }, n) => {
      for (const [start, end] of closed.filter((span) => inView(...span))) {
        const x = Math.max(this.x(start), 0);
        this.fill("#e6e6e6", x, AXIS + n * row, Math.min(this.x(end), this.width) - x, row);
      }
    });
    this.drawAxis();
    lists.forEach((list, n) => (list.loads ? this.drawLoads(list, n, inView) : this.drawGauge(list, n)));
    const bars = lists.flatMap((list) => (list.loads ? [] : list.bars.filter((bar) => inView(bar.start, bar.end))));
    for (const pass of [this.drawBar, this.drawFault]) {
      for (const bar of bars) {
        pen.globalAlpha = bar.match ? 1 : 0.15;
        pass.call(this, bar);
      }
    }
    pen.globalAlpha = 1;
    if (this.now !== null) this.drawNow();
    this.drawPath();
    if (focus && inView(focus.start, focus.end)) this.outline(INK, 3, ...this.box(focus));
    if (focus) this.drawLimits(focus);
    this.fill("#fff", 0, 0, this.left, this.height);
    if (this.caption) this.write(this.caption, this.left, 9, this.width, "#59636e");
    if (row > 11) lists.forEach(({ title }, n) => this.write(title, 0, AXIS + (n + 0.5) * row, this.left - 4));
  }

  // Fades all that lies before a replan's now, and marks that moment.
  drawNow() {
    const x = Math.min(this.x(this.now), this.width);
    if (x > this.left) this.fill("#ffffff77", this.left, AXIS, x - this.left, this.height);
    this.drawMoment("now", this.now, 1, TEAL);
  }

  // Joins each bar of the path to the next, from the end of one to the start of the other.
  drawPath() {
    const line = new Path2D();
    this.path.forEach((bar, n) => {
      const [, y, , height] = this.box(bar);
      if (n) line.lineTo(this.x(bar.start), y + height / 2);
      line.moveTo(this.x(bar.end), y + height / 2);
    });
    Object.assign(this.pen, { strokeStyle: INK, lineWidth: 1.5 }).stroke(line);
  }

  // Draws in row `n` how much of a resource is in use, below a line for all that there is.
  drawLoads({ loads, count }, n, inView) {
    const full = this.row * 0.72, bottom = AXIS + (n + 0.86) * this.row;
    this.fill(`${PURPLE}88`, this.left, bottom - full, this.width, 1);
    for (const [start, end, amount] of loads.filter((load) => inView(...load))) {
      const x = Math.max(this.x(start), 0), height = full * Math.min(amount / count, 1);
      this.fill(PURPLE, x, bottom - height, Math.max(Math.min(this.x(end), this.width) - x, 1), height);
    }
  }

  drawAxis() {
    const ticks = this.ticks(this.from, this.to, 48 / this.scale);
    ticks.forEach(({ time, label, isDay }, n) => {
      const x = Math.round(this.x(time)), next = ticks[n + 1], top = isDay ? 0 : AXIS / 2;
      const room = (next && next.isDay === isDay ? this.x(next.time) : this.width) - x - 4;
      this.fill(isDay ? "#aab2bb" : "#d9dde2", x, top, 1, this.height);
      if (this.pen.measureText(label).width <= room) this.write(label, x + 4, top + 9, room);
    });
  }

  // Draws under the bars of row `n` the curve of what is left of the run, and the amount that each
  // job leaves, where there is room for it.
  drawGauge(machine, n) {
    const { pen, row } = this, bars = machine.bars.filter((bar) => bar.level);
    if (!bars.length) return;
    const bottom = AXIS + (n + 0.94) * row, height = row * this.gauge;
    const [first, last] = [this.x(bars[0].start), this.x(bars.at(-1).end)], curve = new Path2D();
    curve.moveTo(first, bottom);
    for (const { start, end, level } of bars) {
      curve.lineTo(this.x(start), bottom - level.before * height);
      curve.lineTo(this.x(end), bottom - level.after * height);
    }
    curve.lineTo(last, bottom);
    this.fill("#eef3ef", first, bottom - height, last - first, height);
    Object.assign(pen, { fillStyle: "#9fd4b1" }).fill(curve);
    for (const bar of height < 12 ? [] : bars.filter(({ kind, end }) => kind === "job" && end >= this.from && end <= this.to)) {
      const [x, , room] = this.box(bar), { width } = pen.measureText(bar.level.text);
      if (width + 6 <= room) this.write(bar.level.text, x + room - width - 3, bottom - height / 2, room);
    }
  }

  // Draws a bar, and in a job's bar the longest form of its name that fits, across or upright.
  drawBar(bar) {
    const [x, y, width, height] = this.box(bar), { pen } = this;
    const thin = { setup: "#777", maintenance: "#b86e00", aborted: RED }[bar.kind];
    this.fill((width < 3 ? thin : this.hatches[bar.kind]) ?? bar.colour ?? this.plain, x, y, width, height);
    if (width >= 3) this.outline(thin ?? "#3d5266", 0.7, x, y, width, height);
    if (bar.kind !== "job" || height < 12) return;
    const isUpright = width >= 11 && height > 30 && height > width;
    const fitting = (room) => bar.labels.find((label) => pen.measureText(label).width <= room);
    const across = width >= 12 && fitting(width - 5), upright = isUpright && fitting(height - 3);
    if (across && (!upright || across === upright)) {
      const twoLines = bar.family && height > 30;
      this.write(across, x + 3, y + height / 2 - (twoLines ? 7 : 0), width - 5);
      if (twoLines) this.write(bar.family, x + 3, y + height / 2 + 8, width - 5, "#333");
    } else if (upright) {
      pen.save();
      pen.translate(x + width / 2, y + height - 2);
      pen.rotate(-Math.PI / 2);
      this.write(upright, 0, 0, height - 3);
      pen.restore();
    }
  }

  // Outlines a late job in red, under a triangle, or under a cross if it is past its deadline.
  drawFault(bar) {
    if (!bar.fault) return;
    const [x, y, width, height] = this.box(bar);
    this.outline(RED, width < 5 ? 1 : 2.5, x, y, width, height);
    const shape = bar.fault === "missed" ? "m-3 0 6-6m-6 0 6 6" : "l-2-4h4z";
    Object.assign(this.pen, { lineWidth: 2.2 }).stroke(new Path2D(`M${x + width / 2} ${y - 3}${shape}`));
  }

  // Marks a job's due date and deadline by red lines, where they are in view.
  drawLimits(bar) {
    this.drawMoment("due", bar.due, 0, RED);
    this.drawMoment("deadline", bar.deadline, 1, RED);
  }

  // Marks a time, if it is in view, by a line with a flag in the axis's upper or lower `line`: 0 or 1.
  drawMoment(label, time, line, colour) {
    if (!(time >= this.from && time <= this.to)) return;
    const x = this.x(time), width = this.pen.measureText(label).width + 8;
    const start = Math.min(x, this.width - width);
    this.fill(colour, x - 1, line * 18, 2, this.height);
    this.fill(colour, start, line * 18, width, 17);
    this.write(label, start + 4, line * 18 + 9, width, "#fff");
  }

  fill(style, ...box) {
    this.pen.fillStyle = style;
    this.pen.fillRect(...box);
  }

  outline(strokeStyle, lineWidth, ...box) {
    Object.assign(this.pen, { strokeStyle, lineWidth }).strokeRect(...box);
  }

  // Writes `text` cut to `room` pixels, or not at all if only a stump would be left. The cut is in
  // the middle, since names such as "Lathe 2" often differ only at their ends.
  write(text, x, y, room, colour = INK) {
    const share = room / this.pen.measureText(text).width, letters = [...text];
    const kept = Math.floor(letters.length * share) - 1;
    if (share < 1 && kept < 3) return;
    const short = [...letters.slice(0, Math.ceil(kept / 2)), "…", ...letters.slice(-Math.floor(kept / 2))].join("");
    this.pen.fillStyle = colour;
    this.pen.fillText(share < 1 ? short : text, x, y, room);
  }

  // Returns a pattern of diagonal lines to fill a bar with.
  hatch(ground, stroke, crossed) {
    const tile = Object.assign(document.createElement("canvas"), { width: 12, height: 12 });
    const pen = Object.assign(tile.getContext("2d"), { fillStyle: ground, strokeStyle: stroke, lineWidth: 1.5 });
    pen.fillRect(0, 0, 12, 12);
    pen.stroke(new Path2D(crossed ? "M0 12L12 0M0 0L12 12" : "M0 12L12 0"));
    const pattern = this.pen.createPattern(tile, "repeat");
    pattern.setTransform(new DOMMatrix().scale(0.5));
    return pattern;
  }
}
