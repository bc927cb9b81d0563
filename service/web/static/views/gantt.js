// A plan as a Gantt chart by resource, and as a table for those who cannot use the chart.

import { badge, button, card, el, fill, folded, note, table } from "../dom.js";
import { palette, plural, shortened } from "../text.js";
import { axis, chart, colour, literal } from "./charts.js";
import { planOf } from "./plan.js";

const ROW_GAP = 0.3; // in lanes
const MOST_LABELLED = 400;
const MOST_IN_LEGEND = 12;
const MOVES = [
  ["‹", "Earlier", 1, -0.4],
  ["›", "Later", 1, 0.4],
  ["+", "Zoom in", 0.5, 0],
  ["−", "Zoom out", 2, 0],
];

/** On the wall clock, which is what the axis shows. */
function lengthOf({ size, position }, start, end) {
  return size ? Math.max(Date.parse(`${position(end)}Z`) - Date.parse(`${position(start)}Z`), 0) : end - start;
}

function bars(calendar, spans, style) {
  return {
    type: "bar",
    orientation: "h",
    base: spans.map(({ start }) => calendar.position(start)),
    x: spans.map(({ start, end }) => lengthOf(calendar, start, end)),
    y: spans.map(({ middle }) => middle),
    width: spans.map(({ height }) => height),
    hoverinfo: "text",
    hovertext: spans.map(({ lines, start, end }) =>
      [...lines, `${calendar.label(start)} to ${calendar.label(end)}`]
        .filter(Boolean)
        .map((line) => literal(shortened(line, 80)))
        .join("<br>"),
    ),
    ...style,
  };
}

function figureOf({ calendar, rows }, hueOf, isNarrow) {
  const [work, breaks, setups, tops] = [[], [], [], [0]];
  for (const row of rows) {
    const top = tops.at(-1) + ROW_GAP / 2;
    const middle = top + row.lanes / 2;
    for (const { task, lane } of row.bars) {
      const lines = [task.id, task.job && `job ${task.job}`, task.late && `${plural(task.late, calendar.unit)} late`];
      work.push({ ...task, middle: top + lane + 0.5, height: 0.86, lines });
    }
    for (const period of row.breaks)
      breaks.push({ ...period, middle, height: row.lanes + ROW_GAP, lines: [`${row.name} is unavailable`] });
    for (const setup of row.setups)
      setups.push({ ...setup, middle, height: 0.24, lines: [`setup from ${setup.from} to ${setup.to}`] });
    tops.push(tops.at(-1) + row.lanes + ROW_GAP);
  }
  const laneHeight = Math.max(Math.min(36, 640 / tops.at(-1)), Math.min(13, (15 * rows.length) / tops.at(-1)), 3);
  const isLabelled = work.length <= MOST_LABELLED && laneHeight > 15;
  const hatching = { shape: "/", size: 6, solidity: 0.18, fgcolor: colour("faint"), bgcolor: colour("line") };
  const traces = [
    bars(calendar, work, {
      name: "tasks",
      marker: {
        color: work.map((task) => hueOf(task.job ?? task.id)),
        line: {
          color: work.map((task) => colour(task.late ? "bad" : "card")),
          width: work.map((task) => (task.late ? 2.5 : isLabelled ? 1 : 0.3)),
        },
      },
      ...(isLabelled && {
        text: work.map((task) => literal(shortened(task.id, 40))),
        textposition: "inside",
        insidetextanchor: "middle",
        textangle: 0,
      }),
      textfont: { color: "#111827", size: 12 },
    }),
    bars(calendar, breaks, { name: "breaks", marker: { pattern: hatching, line: { width: 0 } }, opacity: 0.85 }),
    bars(calendar, setups, { name: "setups", marker: { color: colour("faint") } }),
  ];
  const band = (at) => ({
    type: "rect",
    layer: "below",
    xref: "paper",
    x0: 0,
    x1: 1,
    y0: tops[at],
    y1: tops[at + 1],
    line: { width: 0 },
    fillcolor: colour("faint"),
    opacity: 0.05,
  });
  const layout = {
    height: Math.round(tops.at(-1) * laneHeight) + 50,
    barmode: "overlay",
    barcornerradius: isLabelled ? 4 : 0,
    uniformtext: { mode: "hide", minsize: 10 },
    hovermode: "closest",
    shapes: rows.length > 100 ? [] : rows.flatMap((_, at) => (at % 2 ? [] : [band(at)])),
    xaxis: axis({ type: calendar.size ? "date" : "linear" }),
    yaxis: axis({
      range: [tops.at(-1), 0],
      fixedrange: true,
      showgrid: false,
      ticklabelstandoff: 8,
      tickfont: { color: colour("ink") },
      tickvals: rows.map((_, at) => (tops[at] + tops[at + 1]) / 2),
      ticktext: rows.map(({ name }) => literal(shortened(name, isNarrow ? 9 : 24))),
    }),
  };
  return {
    traces,
    layout,
    marks: { break: breaks.length, setup: setups.length, late: work.some((task) => task.late) },
  };
}

const taskTable = ({ calendar, tasks }) =>
  table("tasks", tasks, [
    ["Task", (task) => task.id],
    ["Job", (task) => task.job],
    ["Start", (task) => calendar.label(task.start)],
    ["End", (task) => calendar.label(task.end)],
    ["Resources", (task) => task.resources.join(", ")],
    ["Lateness", (task) => (task.late ? [badge("late"), ` ${plural(task.late, calendar.unit)}`] : "")],
  ]);

export function ganttView(problem, signal) {
  const plot = chart("A Gantt chart of the plan. The table below it lists the same tasks.", signal);
  const [legend, below] = [el("div", { class: "legend" }), el("div", { class: "stack" })];
  const tools = MOVES.map(([mark, label, scale, shift]) =>
    button(mark, () => plot.reframe(scale, shift), { "aria-label": label, title: label }),
  );
  const node = card("Plan", el("div", { class: "actions" }, tools, button("Fit", plot.fit)), plot.node, legend, below);
  const hueOf = palette();
  const jobs = [...new Set(problem.tasks.map((task) => task.job).filter(Boolean))];
  jobs.forEach(hueOf);
  return {
    node,
    show(solution, report) {
      const plan = planOf(problem, solution, report);
      const { traces, layout, marks } = figureOf(plan, hueOf, node.clientWidth < 500);
      fill(
        legend,
        jobs.length <= MOST_IN_LEGEND && jobs.map((job) => el("span", { class: "keyed", "--hue": hueOf(job) }, job)),
        Object.keys(marks)
          .filter((mark) => marks[mark])
          .map((mark) => el("span", { class: `keyed ${mark}` }, mark)),
      );
      fill(
        below,
        solution.skipped?.length > 0 && note(`Skipped: ${shortened(solution.skipped.join(", "), 2000)}`),
        folded(`${plural(plan.tasks.length, "task")} as a table`, () => taskTable(plan)),
      );
      plot.draw(traces, layout);
    },
  };
}
