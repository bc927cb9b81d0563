// Turns the editor's text and the controls under it into a job, and shows where a refusal points.

import { get, post, send } from "./api.js";
import { badge, button, byId, el, fill } from "./dom.js";
import * as editor from "./editor.js";
import { locate, members, objectOf, textOf, whole } from "./spans.js";
import { grouped } from "./text.js";

const OPTION_CONTROLS = ["algorithm", "time_limit", "trace"];
const touched = new Set(); // controls that the user set after the text; the others leave the text's own values alone
let hints = new URLSearchParams(); // the remedies chosen for this file

function parsed() {
  try {
    const value = editor.file?.isUndecoded ? null : JSON.parse(editor.text());
    return value?.constructor === Object ? value : null;
  } catch {
    return null;
  }
}

const isRequest = (value) => Boolean(value) && ["problem", "problem_id", "from_job"].some((name) => name in value);

function showControls() {
  const value = parsed();
  const request = isRequest(value) ? value : {};
  const stated = { algorithm: "", time_limit: "", trace: false, ...request.options, task: request.task ?? "solve" };
  for (const name of ["task", ...OPTION_CONTROLS].filter((name) => !touched.has(name))) {
    byId(name)[name === "trace" ? "checked" : "value"] = stated[name];
  }
}

function textChanged() {
  touched.clear();
  hints = new URLSearchParams();
  showFaults([]);
  showControls();
}

export function load(text, pointer = null) {
  editor.setText(text);
  textChanged();
  editor.select(pointer ? locate(text, pointer) : { start: 0, end: 0 });
}

/** The request's fields as JSON text. A text that is not a JSON object is a file, and is stored first. */
async function requestFields(value) {
  const text = editor.text();
  const inner = (source) =>
    new Map([...members(source, whole(source))].map(([key, span]) => [key, textOf(source, span)]));
  const fields = isRequest(value) ? inner(text) : new Map();
  if (!value) fields.set("problem_id", JSON.stringify((await post(`v1/problems?${hints}`, editor.file ?? text)).id));
  else if (!isRequest(value)) fields.set("problem", text);
  if (editor.file && !fields.has("name")) fields.set("name", JSON.stringify(editor.file.name.slice(0, 200)));
  if (touched.has("task")) fields.set("task", JSON.stringify(byId("task").value));
  for (const name of OPTION_CONTROLS.filter((name) => touched.has(name))) {
    const [options, control] = [inner(fields.get("options") ?? "{}"), byId(name)];
    const setting =
      name === "trace"
        ? control.checked
        : name === "algorithm"
          ? control.value
          : control.value && control.valueAsNumber;
    if (setting === "" || setting === false) options.delete(name);
    else options.set(name, JSON.stringify(setting));
    fields.set("options", objectOf(options));
  }
  return fields;
}

function placed(refusal, value) {
  if (!refusal.faults?.length) {
    const [, line, column] = /^(?:not \w+ at )?(?:line|row) (\d+)(?:, column (\d+))?/.exec(refusal.message) ?? [];
    return [{ detail: refusal.message, span: line && editor.spanOfLine(Number(line), Number(column)) }];
  }
  return refusal.faults.map(({ pointer, detail }) => {
    const isInText =
      value && (isRequest(value) ? !touched.has(pointer.split("/").at(-1)) : pointer.startsWith("/problem"));
    const own = isRequest(value) ? pointer : pointer.replace(/^\/problem/, "");
    return { pointer: own, detail, span: isInText && locate(editor.text(), own) };
  });
}

function showFaults(faults) {
  editor.markInvalid(faults.length > 0);
  fill(
    byId("faults"),
    faults.map(({ pointer, detail, span }) => {
      const place = [span && `line ${editor.lineAndColumn(span.start)[0]}`, pointer].filter(Boolean).join(" · ");
      return el(
        "li",
        {},
        span ? button(place, () => editor.select(span), { class: "link" }) : place && el("code", {}, `${place}: `),
        detail,
      );
    }),
  );
  if (faults[0]?.span) editor.select(faults[0].span);
}

/** Each is a query parameter, such as map=Zed:after, that would settle how the file is read. */
function offerRemedies(remedies, onJob) {
  const apply = (remedy) => () => {
    hints.append(...remedy.split(/=(.*)/s, 2));
    run(onJob);
  };
  const choices = remedies.map((remedy) => button(remedy, apply(remedy)));
  if (choices.length) byId("faults").append(el("li", { class: "actions" }, choices));
}

async function run(onJob) {
  if (byId("run").ariaDisabled === "true") return;
  const value = parsed();
  byId("run").ariaDisabled = "true";
  let fields;
  try {
    if (!editor.text().trim() && !editor.file)
      throw new Error("Pick an example, paste a problem or open a file first.");
    fields = await requestFields(value);
    const job = await post("v1/jobs", objectOf(fields));
    showFaults([]);
    onJob(job);
  } catch (refusal) {
    showFaults(placed(refusal, value));
    offerRemedies(refusal.remedies ?? [], onJob);
    // The file was stored for this job alone.
    if (!value && fields) await send(`v1/problems/${JSON.parse(fields.get("problem_id"))}`, { method: "DELETE" });
  } finally {
    byId("run").ariaDisabled = "false";
  }
}

export async function listAlgorithms() {
  const { algorithms } = await get("v1/algorithms");
  const families = [...grouped(algorithms, (one) => one.family)];
  fill(
    byId("algorithm"),
    el("option", { value: "" }, "default"),
    families.map(([label, family]) =>
      el(
        "optgroup",
        { label },
        family.map(({ name, summary }) => el("option", { title: summary }, name)),
      ),
    ),
  );
  showControls();
}

async function listExamples(onJob) {
  const starters = byId("starters");
  const examples = await get("page/examples.json");
  byId("example").addEventListener("change", ({ target }) => {
    if (!target.value) return;
    editor.setText(examples[target.value]);
    textChanged();
  });
  for (const [stem, text] of Object.entries(examples)) {
    const { name, problem } = JSON.parse(text);
    byId("example").append(el("option", {}, stem));
    starters.append(
      button([badge(problem.kind), name], () => {
        byId("example").value = stem;
        load(text);
        run(onJob);
      }),
    );
  }
}

function acceptFiles() {
  const open = (file) =>
    file && editor.openFile(file).then(textChanged, () => showFaults([{ detail: `${file.name} cannot be read.` }]));
  const holdsFiles = (event) => event.dataTransfer.types.includes("Files");
  byId("open-file").addEventListener("click", () => byId("file").click());
  byId("file").addEventListener("change", ({ target }) => {
    open(target.files[0]);
    target.value = "";
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!holdsFiles(event)) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") open(event.dataTransfer.files[0]);
    });
  }
}

export function startComposer(onJob) {
  const form = byId("composer");
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    run(onJob);
  });
  form.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
  });
  for (const name of ["task", ...OPTION_CONTROLS]) byId(name).addEventListener("input", () => touched.add(name));
  editor.onEdit(() => {
    hints = new URLSearchParams();
    showControls();
  });
  acceptFiles();
  return listExamples(onJob);
}
