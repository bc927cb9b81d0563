// The values of variables: single ones in a row, arrays as grids.

import { card, el, fill, paged, scrolling } from "../dom.js";
import { hue, shortened } from "../text.js";

const MOST_HUES = 12;
const LARGEST_BOARD = 30;
const CELL_NAME = /^(\w+)((?:\[\d+\])+)$/;

const isArray = (value) => value !== null && typeof value === "object";
const entriesOf = (array) => (isArray(array) ? Object.entries(array) : []);
const leavesOf = (value) => (isArray(value) ? Object.values(value).flatMap(leavesOf) : [value]);
const depthOf = (value) => (isArray(value) ? 1 + depthOf(Object.values(value)[0]) : 0);

/** Variables named like `x[1][2]` are put back into the array that they came from. */
function regrouped(solution) {
  const variables = new Map();
  for (const [name, value] of Object.entries(solution)) {
    const [, array, indexes] = CELL_NAME.exec(name) ?? [];
    if (!array || Object.hasOwn(solution, array)) {
      variables.set(name, value);
      continue;
    }
    const steps = indexes.match(/\d+/g);
    if (!variables.has(array)) variables.set(array, {});
    const holder = steps
      .slice(0, -1)
      .reduce((inner, step) => (isArray(inner) ? (inner[step] ??= {}) : null), variables.get(array));
    if (isArray(holder) && !(steps.at(-1) in holder)) holder[steps.at(-1)] = value;
    else variables.set(name, value);
  }
  return variables;
}

/** A few distinct values get a colour each; many numbers get shades of one. */
function tintsFor(values) {
  const distinct = [...new Set(values)].sort((a, b) => (a < b ? -1 : 1));
  const isFlag = distinct.every((value) => value === 0 || value === 1 || typeof value === "boolean");
  return (value) => {
    if (value === undefined || value === null || (isFlag && !value) || value === "off") return {};
    if (isFlag) return { "--hue": "var(--accent)", "--strength": "45%" };
    if (distinct.length <= MOST_HUES) {
      const isColourName = typeof value === "string" && /^[a-z]+$/.test(value) && CSS.supports("color", value);
      return { "--hue": isColourName ? value : hue(distinct.indexOf(value)), "--strength": "32%" };
    }
    const share = (value - distinct[0]) / (distinct.at(-1) - distinct[0]);
    return Number.isNaN(share) ? {} : { "--hue": "var(--accent)", "--strength": `${Math.round(6 + 40 * share)}%` };
  };
}

const row = (entries, tint) =>
  paged(entries, 200, "values", (some) =>
    el(
      "div",
      { class: "cells" },
      some.map(([label, value]) =>
        el("div", { class: "cell" }, el("small", {}, label), el("span", tint(value), String(value))),
      ),
    ),
  );

function cell(value, tint) {
  if (typeof value === "boolean")
    return el("td", { class: value ? "on" : null, "aria-label": String(value) }, value && "●");
  return el("td", tint(value), String(value ?? ""));
}

function matrix(name, array, tint) {
  const rows = entriesOf(array).map(([label, inner]) => [label, new Map(entriesOf(inner))]);
  const labels = [...new Set(rows.flatMap(([, cells]) => [...cells.keys()]))];
  if (labels.every((label) => /^\d+$/.test(label))) labels.sort((a, b) => a - b);
  return paged(labels, 40, "columns", (columns) =>
    paged(rows, 40, "rows", (some) =>
      scrolling(
        name,
        el(
          "table",
          { class: "grid" },
          el(
            "tr",
            {},
            el("th"),
            columns.map((label) => el("th", { scope: "col" }, shortened(label, 20))),
          ),
          some.map(([label, cells]) =>
            el(
              "tr",
              {},
              el("th", { scope: "row" }, shortened(label, 30)),
              columns.map((column) => cell(cells.get(column), tint)),
            ),
          ),
        ),
      ),
    ),
  );
}

/** A permutation is drawn as a board, with one mark in each row and column. */
function boardOf(name, array) {
  const values = Object.values(array);
  const sorted = values.toSorted((a, b) => a - b);
  const isPermutation = [0, 1].some((first) => sorted.every((value, at) => value === first + at));
  if (!isPermutation || values.length < 4 || values.length > LARGEST_BOARD) return null;
  const marks = (chosen) => Object.fromEntries(sorted.map((value) => [value, value === chosen]));
  return matrix(name, Object.fromEntries(entriesOf(array).map(([label, chosen]) => [label, marks(chosen)])));
}

function arrayOf(name, array, tint) {
  const block = (...content) => el("div", { class: "array" }, el("h4", {}, name), content);
  if (depthOf(array) <= 1) return block(boardOf(name, array) ?? row(entriesOf(array), tint));
  if (depthOf(array) === 2) return block(matrix(name, array, tint));
  return paged(entriesOf(array), 4, "layers", (some) =>
    el(
      "div",
      { class: "arrays" },
      some.map(([label, inner]) => arrayOf(`${name}[${label}]`, inner, tint)),
    ),
  );
}

export function valuesOf(solution) {
  const variables = [...regrouped(solution)];
  const singles = variables.filter(([, value]) => !isArray(value));
  const arrays = variables.filter(([, value]) => isArray(value));
  return [
    singles.length > 0 && row(singles, tintsFor(singles.map(([, value]) => value))),
    arrays.length > 0 &&
      paged(arrays, 8, "arrays", (some) =>
        el(
          "div",
          { class: "arrays" },
          some.map(([name, array]) => arrayOf(name, array, tintsFor(leavesOf(array)))),
        ),
      ),
  ];
}

export function gridView() {
  const body = el("div", { class: "stack" });
  return { node: card("Solution", null, body), show: (solution) => fill(body, valuesOf(solution)) };
}

/** Where the solutions over reals form a continuum: each piece, as what is free and what follows from it. */
export function solvedFormCards({ solved_form: form, solved_forms: forms = form && [form] }) {
  const lines = ({ free, fixed, subject_to: limits = [] }) => [
    `free: ${free.join(", ") || "none"}`,
    ...Object.entries(fixed).map(([name, value]) => `${name} = ${value}`),
    ...limits,
  ];
  const piece = (one) => el("pre", {}, lines(one).join("\n"));
  return (
    forms &&
    card(
      "Every solution",
      null,
      paged(forms, 10, "pieces", (some) => el("div", { class: "stack" }, some.map(piece))),
    )
  );
}
