// How values read, and which colour each gets.

const HUES = [
  "#5b8def",
  "#f2a444",
  "#4cb894",
  "#b08ae8",
  "#ee87b0",
  "#57bcd6",
  "#b5bd55",
  "#c99a76",
  "#8e9cf0",
  "#e8c84f",
  "#7fc46b",
  "#9fb0c4",
];
const DECIMAL = new Intl.NumberFormat("en", { maximumSignificantDigits: 16 });

export const hue = (position) => HUES[position % HUES.length];

/** Gives each key a colour, in order of first use. */
export function palette() {
  const positions = new Map();
  return (key) => {
    if (!positions.has(key)) positions.set(key, positions.size);
    return hue(positions.get(key));
  };
}

export const amount = (value) => (value === null || value === undefined ? null : DECIMAL.format(value));
export const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
export const inNaturalOrder = new Intl.Collator(undefined, { numeric: true }).compare;
export const plural = (count, noun) => `${amount(count)} ${noun}${count === 1 ? "" : "s"}`;
export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
export const words = (name) => name.replaceAll("_", " ");
export const seconds = (value) =>
  value < 1 ? `${(value * 1000).toPrecision(value < 0.1 ? 2 : 3)} ms` : `${value.toFixed(1)} s`;

/** A sum of decimals, without the noise of binary fractions. */
export const total = (values) => Number(values.reduce((sum, value) => sum + Number(value), 0).toPrecision(15));

export function shown(value) {
  if (Array.isArray(value)) return `(${value.map(shown).join(", ")})`;
  if (value && typeof value === "object")
    return Object.entries(value)
      .map(([name, one]) => `${name} = ${shown(one)}`)
      .join(", ");
  return String(value);
}

/** Users choose the keys, and `constructor` must not find a method. */
export const mapOf = (object) => new Map(Array.isArray(object) ? [] : Object.entries(object ?? {}));

export function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) (groups.get(keyOf(item)) ?? groups.set(keyOf(item), []).get(keyOf(item))).push(item);
  return groups;
}

export const titleOf = (job) => job.name || `${job.kind} ${job.id.slice(-6)}`;
export const hasEnded = (job) => job.status !== "queued" && job.status !== "running";

/** A finished job is known by its outcome, and any other by its status. */
export function stateOf({ status, task, result }) {
  if (status !== "succeeded" || !result) return status;
  return result.outcome === "unknown" && (task === "propagate" || task === "analyze") ? "done" : result.outcome;
}
