// What a Gantt chart shows, worked out from a schedule and its solution: rows, lanes, breaks, setups and lateness.

import { grouped, inNaturalOrder, mapOf } from "../text.js";

const MILLISECONDS = { second: 1e3, minute: 6e4, hour: 36e5, day: 864e5 };
const OFFSET = /(?<=:\d\d(?:\.\d+)?)(?:Z|[+-]\d\d(?::?\d\d)?)$/;

function instant(text) {
  const full = text.includes(":") ? text.replace(" ", "T") : `${text}T00:00`;
  return Date.parse(OFFSET.test(full) ? full.replace(/(?<=:\d\d[+-]\d\d)$/, ":00") : `${full}Z`);
}

/** How far a zone's clocks are ahead of UTC at a moment. */
function offsetIn(timeZone) {
  const clock = new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "medium" });
  return (moment) => instant(clock.format(moment)) - Math.floor(moment / 1e3) * 1e3;
}

/** Converts the problem's times to units, and units to the plan's wall clock. */
export function calendarOf({ start, time_unit: unit, timezone }) {
  const size = start && MILLISECONDS[unit];
  const fixed = size && instant(start.replace(OFFSET, "")) - instant(start);
  const offsetAt = size && timezone ? offsetIn(timezone) : () => fixed;
  const momentOf = (text, days = 0) => {
    const read = instant(text) + days * MILLISECONDS.day;
    return OFFSET.test(text) ? read : read - offsetAt(read - offsetAt(read));
  };
  const origin = size && momentOf(start);
  const wallClock = (time) =>
    new Date(origin + time * size + offsetAt(origin + time * size)).toISOString().slice(0, -1);
  const units = (time, days) => (Number.isNaN(Number(time)) ? (momentOf(time, days) - origin) / size : Number(time));
  return {
    size,
    unit: unit ?? "unit",
    units,
    unitsToEnd: (time) => units(time, String(time).includes(":") ? 0 : 1), // a date alone is its whole day
    position: (time) => (size ? wallClock(time) : time),
    label: (time) =>
      size
        ? wallClock(time)
            .replace("T", " ")
            .slice(0, { day: 10, second: 19 }[unit] ?? 16)
        : String(time),
  };
}

/** A job's lateness is the report's, and is charged to the task that ends it. */
function tasksOf(problem, solution, report, calendar) {
  const [placed, jobs] = [mapOf(solution.tasks), mapOf(report?.jobs)];
  const lateness = (end, due) =>
    due === undefined || due === null ? 0 : Math.max(end - Math.floor(calendar.unitsToEnd(due)), 0);
  const tasks = problem.tasks
    .map((task) => ({ ...task, id: String(task.id) }))
    .filter(({ id }) => placed.has(id))
    .map(({ id, job, family, due }) => ({
      id,
      job,
      family: family ?? id,
      ...placed.get(id),
      late: lateness(placed.get(id).end, due),
    }));
  for (const [job, own] of grouped(tasks, (task) => String(task.job))) {
    const last = own.reduce((latest, task) => (task.end > latest.end ? task : latest));
    last.late = Math.max(last.late, jobs.get(job)?.late_by ?? 0);
  }
  return tasks.sort((a, b) => a.start - b.start || a.end - b.end);
}

/** Tasks that run at once go in lanes of their own. */
function inLanes(tasks) {
  const ends = [];
  const bars = tasks.map((task) => {
    let lane = ends.findIndex((end) => end <= task.start || task.start === task.end);
    if (lane < 0) lane = ends.length;
    ends[lane] = Math.max(ends[lane] ?? 0, task.end);
    return { task, lane };
  });
  return { bars, lanes: Math.max(ends.length, 1) };
}

function setupsOf(resource, tasks) {
  const gaps = mapOf(typeof resource.setups === "object" ? resource.setups : null);
  const working = gaps.size ? tasks.filter((task) => task.end > task.start) : [];
  return working.slice(1).flatMap((task, at) => {
    const row = gaps.get(working[at].family) ?? {};
    const gap = Object.hasOwn(row, task.family) ? Number(row[task.family]) : 0;
    return gap ? [{ start: task.start - gap, end: task.start, from: working[at].family, to: task.family }] : [];
  });
}

export function planOf(problem, solution, report) {
  const calendar = calendarOf(problem);
  const tasks = tasksOf(problem, solution, report, calendar);
  const finish = tasks.reduce((latest, task) => Math.max(latest, task.end), 0);
  const declared = Array.isArray(problem.resources)
    ? problem.resources.map((name) => [String(name), {}])
    : [...mapOf(problem.resources)];
  const users = new Map(declared.filter(([, resource]) => !resource?.consumable).map(([name]) => [name, []]));
  const unbound = [];
  for (const task of tasks) {
    const lists = task.resources.map((name) => users.get(name)).filter(Boolean);
    for (const list of lists.length ? lists : [unbound]) list.push(task);
  }
  const rows = declared
    .filter(([name]) => users.has(name))
    .map(([name, resource]) => ({
      name,
      ...inLanes(users.get(name)),
      setups: setupsOf(resource ?? {}, users.get(name)),
      breaks: (resource?.unavailable ?? [])
        .map(([from, until]) => ({
          start: Math.max(calendar.units(from), 0),
          end: Math.min(calendar.unitsToEnd(until), finish),
        }))
        .filter(({ start, end }) => start < end),
    }));
  const areNumbered = new Set(rows.map(({ name }) => name.replace(/\d+$/, "#"))).size === 1;
  if (areNumbered) rows.sort((a, b) => inNaturalOrder(a.name, b.name));
  if (unbound.length) rows.push({ name: "no resource", ...inLanes(unbound), setups: [], breaks: [] });
  return { calendar, tasks, rows };
}
