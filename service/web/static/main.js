// Joins the parts of the page. The address's fragment is the id of the job on show.

import { Refusal, session, useKey } from "./api.js";
import { listAlgorithms, load, startComposer } from "./composer.js";
import { byId, fill } from "./dom.js";
import { clearJobs, markCurrent, refreshJobs } from "./job_list.js";
import { showJob } from "./job_view.js";

const REFRESH_MILLISECONDS = 3000;

const welcome = byId("job").firstElementChild;
let viewing = new AbortController();
let isLocked = false;
let hasCaller = false;

function report(trouble) {
  if (trouble?.name === "AbortError") return;
  byId("trouble").hidden = !trouble;
  byId("trouble").textContent =
    trouble?.status === 401 ? "This service needs a key. Press Key to enter one." : trouble?.message;
}

function refresh() {
  refreshJobs().then(() => {
    hasCaller = !isLocked;
    report(null);
  }, report);
}

function route() {
  viewing.abort();
  viewing = new AbortController();
  markCurrent();
  if (location.hash.length > 1)
    showJob(byId("job"), encodeURIComponent(location.hash.slice(1)), viewing.signal, refresh);
  else fill(byId("job"), welcome);
}

function connect() {
  isLocked = false;
  listAlgorithms().catch(report);
  refresh();
  route();
}

/** Whoever uses this screen next must not see the last caller's work. */
function forgetCaller() {
  if (!hasCaller) return;
  hasCaller = false;
  history.replaceState(null, "", location.pathname + location.search);
  clearJobs();
  load("");
  route();
}

function askForKey(reason) {
  byId("key-reason").textContent = reason || "This service asks each caller for a key.";
  byId("key-dialog").returnValue = "";
  if (!byId("key-dialog").open) byId("key-dialog").showModal();
}

byId("key-button").addEventListener("click", () => askForKey("Enter a key, or nothing to forget the present one."));
byId("key-dialog").addEventListener("close", ({ target }) => {
  if (target.returnValue === "use") useKey(byId("key").value);
  byId("key").value = "";
});
session.addEventListener("key", ({ detail: isOther }) => {
  if (isOther) forgetCaller();
  connect();
});
session.addEventListener("locked", ({ detail }) => {
  forgetCaller();
  if (!isLocked) askForKey(detail);
  isLocked = true;
});

byId("skip").addEventListener("click", () => byId("job").focus());
addEventListener("hashchange", () => {
  route();
  if (matchMedia("(max-width: 860px)").matches) byId("job").scrollIntoView();
});
addEventListener("unhandledrejection", (event) => {
  report(event.reason);
  if (event.reason instanceof Refusal || event.reason?.name === "AbortError") event.preventDefault();
});
setInterval(() => document.hidden || isLocked || refresh(), REFRESH_MILLISECONDS);

startComposer((job) => {
  location.hash = job.id;
  refresh();
});
connect();
