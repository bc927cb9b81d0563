// The list of jobs, newest first.

import { get } from "./api.js";
import { badge, byId, el, fill } from "./dom.js";
import { amount, stateOf, titleOf } from "./text.js";

const PAGE = 20;
const MOST = 1000;
const CLOCK = new Intl.DateTimeFormat(undefined, {
  month: "short",
  day: "numeric",
  hour: "2-digit",
  minute: "2-digit",
});

let limit = PAGE;
let drawn = "";
let latestRequest = 0;

function entry(job) {
  const count = job.result?.count;
  const figure = count === undefined || count === null ? amount(job.result?.objective) : `${amount(count)} found`;
  const about = [CLOCK.format(new Date(job.created_at)), job.task, figure].filter(Boolean).join(" · ");
  return el(
    "li",
    {},
    el(
      "a",
      { href: `#${job.id}` },
      el("span", {}, titleOf(job)),
      badge(stateOf(job)),
      el("span", { class: "note" }, about),
    ),
  );
}

export function markCurrent() {
  for (const link of byId("jobs").querySelectorAll("a")) link.ariaCurrent = String(link.hash === location.hash);
}

export function clearJobs() {
  [limit, drawn, byId("older").hidden] = [PAGE, "", true];
  latestRequest++;
  fill(byId("jobs"));
}

export async function refreshJobs() {
  const request = ++latestRequest;
  const { jobs, next } = await get(`v1/jobs?limit=${limit}`);
  if (request !== latestRequest) return;
  byId("older").hidden = next === null || limit >= MOST;
  byId("no-jobs").hidden = jobs.length > 0;
  if (drawn === (drawn = JSON.stringify(jobs))) return;
  const list = byId("jobs");
  const focused = list.contains(document.activeElement) && document.activeElement.hash;
  fill(list, jobs.map(entry));
  [...list.querySelectorAll("a")].find((link) => link.hash === focused)?.focus({ preventScroll: true });
  markCurrent();
}

byId("older").addEventListener("click", () => {
  limit = Math.min(2 * limit, MOST);
  refreshJobs();
});
