// One job, followed until it ends: its figures, its actions, and the pictures that suit its answer.

import { download, eventsOf, mayPass, pause, post, send } from "./api.js";
import { load } from "./composer.js";
import { badge, button, card, el, figures, fill, folded, note } from "./dom.js";
import { indented, locate } from "./spans.js";
import { amount, capitalised, hasEnded, seconds, shortened, stateOf, titleOf, words } from "./text.js";
import { allocationView, priceToWinCard } from "./views/allocation.js";
import { ruleCards } from "./views/conflict.js";
import { ganttView } from "./views/gantt.js";
import { gridView, solvedFormCards } from "./views/grid.js";
import { networkCards } from "./views/network.js";
import { progressView } from "./views/progress.js";
import { readingCard, reportCard } from "./views/report.js";
import { solutionPager } from "./views/solutions.js";

const VIEWS = { auction: allocationView, schedule: ganttView };
const LISTING_TASKS = ["enumerate", "alternatives", "tradeoff"];
const LONGEST_RAW_TEXT = 200_000;
const BYTE_ORDER_MARK = "\ufeff"; // without it, Excel takes a CSV file for the local code page

function countOf({ count_exact: digits, complete }) {
  if (!digits) return null;
  const text =
    digits.length > 24
      ? `${digits[0]}.${digits.slice(1, 5)}e${digits.length - 1}`
      : BigInt(digits).toLocaleString("en");
  return complete ? text : `≥ ${text}`;
}

function remarksOn(result) {
  const notes = Object.entries(result).filter(([name, text]) => name.endsWith("note") && text);
  const hasOpenTies = result.outcome === "optimal" && result.ties_settled === false;
  return [
    ...notes.map(([name, text]) => `${capitalised(name.replace("_note", ""))}: ${text}`),
    ...(result.notes ?? []).map((text) => `Note: ${text}`),
    ...(hasOpenTies ? ["Ties: this is not yet shown to be the earliest of the best allocations"] : []),
  ];
}

function summaryOf(job) {
  const result = job.result ?? {};
  const { objective = null, bound = null, objectives } = result;
  const isOpen = objective && bound !== null && bound !== objective;
  return [
    figures([
      [hasEnded(job) ? "Outcome" : "Status", badge(stateOf(job))],
      [
        objectives?.length > 1 ? "Objectives, by rank" : "Objective",
        objectives?.length > 1 ? objectives.map(amount).join(" › ") : amount(objective),
      ],
      ["Bound", amount(bound)],
      ["Gap", isOpen ? `${((100 * Math.abs(objective - bound)) / Math.abs(objective)).toFixed(2)}%` : null],
      ["Solutions", countOf(result)],
      ["Time", result.stats ? seconds(result.stats.seconds) : null],
      ["Engine", result.engine],
      ["Stopped by", result.stopped_by ? words(result.stopped_by) : null],
    ]),
    job.error && el("p", { class: "failure" }, job.error),
    remarksOn(result).map((text) => note(text)),
  ];
}

/** A problem that was stored by itself, as a file is, outlives its jobs. */
async function removeProblem(job) {
  const path = `v1/problems/${job.problem_id}`;
  try {
    await send(path, { method: "HEAD" });
    if (confirm("Its problem is stored apart, and other jobs may use it. Delete the problem too?"))
      await send(path, { method: "DELETE" });
  } catch (error) {
    if (error.status !== 404) alert(`The job is deleted, but its problem is still stored. ${error.message}`);
  }
}

function actionsOf(job, edit) {
  const path = `v1/jobs/${job.id}`;
  const save = (label, route, ending, prefix) =>
    button(label, () => download(path + route, `arcwise-${job.id}${ending}`, prefix), {
      "aria-label": `Download ${label}`,
    });
  async function remove() {
    if (!confirm(`Delete “${shortened(titleOf(job), 80)}” and its result?`)) return;
    await send(path, { method: "DELETE" });
    await removeProblem(job);
    location.hash = "";
  }
  if (!hasEnded(job)) return button("Cancel", () => post(`${path}/cancel`));
  return [
    edit && button("Edit problem", () => edit()),
    job.result?.solution && save("Workbook", "/report?format=xlsx", ".xlsx"),
    job.result?.solution && save("CSV", "/solutions?format=csv", ".csv", BYTE_ORDER_MARK),
    job.result?.proof_url && save("Proof", "/proof", ".proof.jsonl"),
    button("Delete", remove),
  ];
}

async function storedProblem(job, signal) {
  try {
    const text = await (await send(`v1/problems/${job.problem_id}`, { signal })).text();
    const { problem, reading } = JSON.parse(text);
    return {
      problem,
      reading,
      edit: (pointer) => load(indented(text, locate(text, "/problem")), pointer),
    };
  } catch (error) {
    if (error.status === 404) return {};
    throw error;
  }
}

/** The job now, and again each second until it has ended. */
async function* statesOf(id, signal) {
  for (let wait = 0; ; wait = 1) {
    const soonest = pause(250);
    try {
      const text = await (await send(`v1/jobs/${id}?wait=${wait}`, { signal })).text();
      const job = JSON.parse(text);
      yield [job, text];
      if (hasEnded(job)) return;
    } catch (error) {
      if (!mayPass(error)) throw error;
      await pause(2000);
    }
    if (wait) await soonest;
  }
}

async function follow(holder, id, signal, onStatus) {
  const [title, actions, summary] = [el("h2"), el("div", { class: "actions" }), el("div", { class: "stack" })];
  const [picture, details, raw] = [1, 2, 3].map(() => el("div", { class: "stack" }));
  const [announcer, progress] = [
    el("span", { class: "skip", role: "status" }),
    progressView(eventsOf(id, signal), signal),
  ];
  const head = el(
    "section",
    { class: "card summary" },
    el("div", { class: "heading" }, title, actions),
    summary,
    announcer,
  );
  let stored, view, status, drawn;

  for await (const [job, text] of statesOf(id, signal)) {
    if (!stored) {
      stored = await storedProblem(job, signal);
      view = ((stored.problem && VIEWS[job.kind]) || gridView)(stored.problem, signal);
      title.textContent = titleOf(job);
      fill(holder, head, readingCard(stored.reading), picture, details, progress, raw);
    }
    fill(summary, summaryOf(job));
    if (status !== job.status) {
      status = job.status;
      const hadFocus = actions.contains(document.activeElement);
      fill(actions, actionsOf(job, stored.edit));
      if (hadFocus) holder.focus({ preventScroll: true });
      announcer.textContent = stateOf(job);
      onStatus();
    }
    const solution = job.result?.solution;
    if (solution && LISTING_TASKS.includes(job.task)) {
      if (!drawn) fill(picture, (drawn = solutionPager(job, view, signal)).node, view.node);
      drawn.update(job);
    } else if (solution && drawn !== (drawn = JSON.stringify([solution, hasEnded(job)]))) {
      if (!view.node.isConnected) fill(picture, view.node);
      view.show(solution, job.result.report);
    }
    if (hasEnded(job)) {
      const json = () => el("pre", { tabindex: 0 }, shortened(indented(text), LONGEST_RAW_TEXT));
      fill(raw, el("section", { class: "card" }, folded("The job as JSON", json)));
      const result = job.result ?? {};
      const cards = [
        priceToWinCard(result),
        solvedFormCards(result),
        ruleCards(result, stored.edit),
        reportCard(job, signal),
      ];
      fill(details, cards, stored.problem && (await networkCards(job, signal)));
    }
  }
}

export async function showJob(holder, id, signal, onStatus) {
  try {
    await follow(holder, id, signal, onStatus);
  } catch (error) {
    if (signal.aborted) return;
    fill(holder, card("This job cannot be shown", null, note(error.message)));
    if (error.status === undefined) throw error;
  }
}
