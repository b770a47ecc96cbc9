// Moving about the chart by mouse, touch and keys.

// Calls `point(bar, isChosen)` for each hover (false) and each click or tap (true), with the bar
// under the pointer or null. A drag counts as choosing nothing.
function listenToGestures(chart, point) {
  const { canvas } = chart, pointers = new Map(); // the last x of each pointer that is down
  const on = (type, listener) => canvas.addEventListener(type, listener, { passive: false });
  const barAt = (event) => chart.barAt(event.offsetX, event.offsetY, event.pointerType === "touch" ? 12 : 3);
  let travelled = 0; // pixels since the press; under 6, with one pointer, it is a tap

  on("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, event.offsetX);
  });
  on("pointermove", (event) => {
    const x = event.offsetX, before = pointers.get(event.pointerId);
    if (before === undefined) return point(barAt(event), false);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, x);
    travelled += Math.abs(x - before);
    if (other === undefined) chart.pan(x - before);
    else chart.zoom(Math.max(Math.abs(x - other), 20) / Math.max(Math.abs(before - other), 20), other);
    if (travelled >= 6) point(null, true);
  });
  on("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < 6) point(barAt(event), true);
  });
  on("pointercancel", (event) => pointers.delete(event.pointerId));
  on("pointerleave", () => point(null, false));
  on("dblclick", (event) => chart.zoom(3, event.offsetX));

  // The plain wheel is left to scroll the page.
  on("wheel", (event) => {
    if (event.ctrlKey || event.metaKey) chart.zoom(Math.exp(-Math.max(Math.min(event.deltaY, 40), -40) / 100), event.offsetX);
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) chart.pan(-event.deltaX);
    else return;
    event.preventDefault();
    point(null, true);
  });
  on("keydown", (event) => {
    const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key], pixels = { ArrowLeft: 80, ArrowRight: -80 }[event.key];
    if (factor && !event.ctrlKey && !event.metaKey) chart.zoom(factor);
    if (pixels) chart.pan(pixels);
  });
}
