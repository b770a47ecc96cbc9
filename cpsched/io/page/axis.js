"use strict";
// The ticks of the time axis: plain numbers, hours and minutes, or dates on a zone's wall clock.

// In seconds. The epoch was a Thursday, so the first Monday is four days after it.
const HOUR = 3600, DAY = 24 * HOUR, MONDAY = 4 * DAY;
const ROUND_SECONDS = [1, 5, 15, 30, 60, 300, 900, 1800, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY];

// Returns the smallest round step of at least `least` seconds; beyond two days, whole weeks.
function roundSeconds(least) {
  return ROUND_SECONDS.find((step) => step >= least) ?? Math.ceil(least / (7 * DAY)) * 7 * DAY;
}

// Returns the multiples of `step` between two numbers, but no more than 200.
function multiples(step, from, to) {
  const first = Math.ceil(from / step), count = Math.min(Math.floor(to / step) - first + 1, 200);
  return Array.from({ length: count }, (_, n) => (first + n) * step);
}

// Returns a function that gives the ticks between two times, at least `gap` apart. A tick has a
// `time` in the plan's unit and a `label`; one with `isDay` names a day, in the axis's upper line.
// A plan with a calendar has a `zone`, an `origin` (time 0, in seconds since the epoch) and a `unit`
// in seconds. Without one, `clock` says that times are hours, to be shown as hours:minutes.
function ticker({ origin, unit, zone, clock }) {
  const iso = (seconds) => new Date(seconds * 1000).toISOString();
  if (!zone && clock) {
    return (from, to, gap) => multiples(roundSeconds(gap * HOUR), from * HOUR, to * HOUR).map((seconds) => (
      { time: seconds / HOUR, label: Math.floor(seconds / HOUR) + iso(seconds % HOUR).slice(13, seconds % 60 ? 19 : 16) }
    ));
  }
  if (!zone) {
    return (from, to, gap) => {
      const power = 10 ** Math.floor(Math.log10(gap * 1.3));
      const step = [1, 2, 5, 10].map((digit) => digit * power).find((size) => size >= gap * 1.3);
      return multiples(step, from, to).map((time) => ({ time, label: `${+time.toPrecision(12)}` }));
    };
  }
  // Swedish dates are written as ISO's are.
  const local = new Intl.DateTimeFormat("sv", { timeZone: zone, dateStyle: "short", timeStyle: "medium" });
  const days = new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", weekday: "short", day: "numeric", month: "short" });
  // `offset` is how far the zone is ahead of UTC at a moment. A wall time is what the zone's clock
  // shows, in seconds since that clock showed the epoch.
  const offset = (moment) => Date.parse(`${local.format(moment * 1000).replace(" ", "T")}Z`) / 1000 - Math.floor(moment);
  const wall = (time) => origin + time * unit + offset(origin + time * unit);
  return (from, to, gap) => {
    const step = roundSeconds(gap * unit * (gap * unit > 12 * HOUR ? 1.6 : 1));
    const tickAt = (shown) => ({ time: (shown - offset(shown - offset(shown)) - origin) / unit, wall: shown });
    const every = (step) => multiples(step, wall(from) - MONDAY, wall(to) - MONDAY).map((shown) => tickAt(shown + MONDAY));
    // An hour that the clock skips gets no tick.
    const hours = step < DAY ? every(step).filter((tick) => Math.abs(wall(tick.time) - tick.wall) < 1) : [];
    return [
      ...hours.map((tick) => ({ ...tick, label: iso(tick.wall).slice(11, step < 60 ? 19 : 16) })),
      ...[{ time: from, wall: wall(from) }, ...every(Math.max(step, DAY))].map((tick) => (
        { ...tick, label: days.format(tick.wall * 1000).replace(",", ""), isDay: true }
      )),
    ];
  };
}
