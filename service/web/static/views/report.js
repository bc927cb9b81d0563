// What the service says of a job, as it says it: how the file was read, and the report's tables.

import { get } from "../api.js";
import { card, el, fill, folded, note, table } from "../dom.js";
import { amount } from "../text.js";

const NUMBERS = ["integer", "number", "money"];

function shown(value, type) {
  if (value === null) return "";
  if (Array.isArray(value)) return value.join(", ");
  if (type === "datetime") return value.replace("T", " ");
  return typeof value === "number" ? amount(value) : String(value);
}

function tableOf({ name, columns, rows }) {
  const heads = columns.map(({ name, type }, at) => [
    name,
    (row) => shown(row[at], type),
    NUMBERS.includes(type) ? "number" : null,
  ]);
  return table(`rows of ${name}`, rows, heads);
}

export function readingCard(reading) {
  if (!reading?.assumptions?.length && !reading?.ignored?.length) return null;
  const columns = Object.entries(reading.columns ?? {}).map(([heading, field]) => `${heading} → ${field}`);
  return card(
    "How the file was read",
    null,
    (reading.assumptions ?? []).map((sentence) => el("p", {}, sentence)),
    columns.length > 0 && note(`Columns: ${columns.join(", ")}`),
    reading.ignored?.length > 0 && note(`Ignored: ${reading.ignored.join(", ")}`),
  );
}

export function reportCard(job, signal) {
  if (!job.result?.report) return null;
  const later = () => {
    const holder = el("div", { class: "stack" }, note("Loading…"));
    get(`v1/jobs/${job.id}/tables`, signal).then(({ tables }) =>
      fill(
        holder,
        tables.filter(({ rows }) => rows.length).map((one) => [el("h3", {}, one.name), tableOf(one)]),
      ),
    );
    return holder;
  };
  return el("section", { class: "card", "aria-label": "Report" }, folded("The report's tables", later));
}
