// The text box: what it holds, where that came from, and pointing at places in it.

import { byId } from "./dom.js";
import { amount } from "./text.js";

const LONGEST_SHOWN = 1_500_000; // a browser's text box stalls on much more

const WORKBOOK_MARKS = ["80,75,3,4", "208,207,17,224"]; // .xlsx and .ods; .xls

const box = byId("source");
let hiddenText = null;

/** The file that the text came from, until it is edited. Its bytes are sent, so that the service decodes them. */
export let file = null;

export const text = () => hiddenText ?? box.value;

export function setText(content, origin = null) {
  file = origin;
  hiddenText = content.length > LONGEST_SHOWN ? content : null;
  box.value = hiddenText === null ? content : "";
  box.setSelectionRange(0, 0);
  box.scrollTo(0, 0);
  const size = hiddenText === null ? "" : `${amount(content.length)} characters, too long to show here. Ready to run.`;
  byId("source-note").textContent = [origin?.name, size].filter(Boolean).join(": ");
}

export async function openFile(chosen) {
  const bytes = new Uint8Array(await chosen.arrayBuffer());
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()];
  if (WORKBOOK_MARKS.includes(bytes.slice(0, 4).join())) {
    chosen.isUndecoded = true;
    setText("", chosen);
    byId("source-note").textContent = `${chosen.name}: a workbook, which is not shown here. Ready to run.`;
    return;
  }
  let content;
  try {
    content = new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    content = new TextDecoder("windows-1252").decode(bytes);
    chosen.isUndecoded = true;
  }
  setText(content, chosen);
}

export function onEdit(listener) {
  box.addEventListener("input", () => {
    [file, hiddenText, byId("source-note").textContent] = [null, null, ""];
    listener();
  });
}

export function markInvalid(isInvalid) {
  box.ariaInvalid = String(isInvalid);
}

export function lineAndColumn(offset) {
  const before = text().slice(0, offset);
  return [before.split("\n").length, offset - before.lastIndexOf("\n")];
}

export function spanOfLine(line, column) {
  const lines = text().split("\n", line);
  const end = lines.join("\n").length;
  const start = end - lines.at(-1).length;
  return column ? { start: start + column - 1, end: start + column } : { start, end };
}

export function select({ start, end }) {
  const [line, column] = lineAndColumn(start);
  const { lineHeight, fontSize } = getComputedStyle(box);
  box.focus();
  box.setSelectionRange(start, end);
  box.scrollTo(
    column * 0.6 * parseFloat(fontSize) - box.clientWidth / 2,
    line * parseFloat(lineHeight) - box.clientHeight / 2,
  );
}
