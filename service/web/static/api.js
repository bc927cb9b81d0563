// Calls to the service. Paths are relative, so the page also works under a proxy's prefix.

const KEY = "arcwise-key";

export const session = new EventTarget();
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export class Refusal extends Error {
  constructor(status, problem) {
    super(problem.detail ?? `The service answered ${status}.`);
    this.status = status;
    this.remedies = problem.remedies ?? [];
    this.faults = problem.errors ?? [];
  }
}

export const mayPass = (error) => error.status === 0 || error.status === 429 || error.status >= 500;

export function useKey(key) {
  const isOther = key.trim() !== (sessionStorage.getItem(KEY) ?? "");
  sessionStorage.setItem(KEY, key.trim());
  session.dispatchEvent(new CustomEvent("key", { detail: isOther }));
}

export async function send(path, { headers, ...options } = {}) {
  const key = sessionStorage.getItem(KEY);
  let response;
  try {
    response = await fetch(path, {
      ...options,
      headers: { ...headers, ...(key && { Authorization: `Bearer ${key}` }) },
    });
  } catch (error) {
    throw error.name === "AbortError" ? error : new Refusal(0, { detail: "The service cannot be reached." });
  }
  if (response.ok) return response;
  const refusal = new Refusal(response.status, await response.json().catch(() => ({})));
  if (response.status === 401) session.dispatchEvent(new CustomEvent("locked", { detail: key && refusal.message }));
  throw refusal;
}

export const get = async (path, signal) => (await send(path, { signal })).json();
export const post = async (path, body) => (await send(path, { method: "POST", body })).json();

/** A link cannot carry the key, so the file is fetched first. */
export async function download(path, name, prefix = "") {
  const address = URL.createObjectURL(new Blob([prefix, await (await send(path)).blob()]));
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

/** A job's events, in batches, until it ends. EventSource cannot carry the key either. */
export async function* eventsOf(id, signal) {
  for (let last = "0"; ; await pause(500)) {
    try {
      const response = await send(`v1/jobs/${id}/events`, { signal, headers: { "Last-Event-ID": last } });
      if (response.status === 204) return;
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      for (let rest = "", chunk; !(chunk = await reader.read()).done;) {
        const blocks = (rest + chunk.value).split("\n\n");
        rest = blocks.pop();
        const events = blocks.map((block) => /^id: (\d+)\nevent: (\w+)\ndata: (.*)/s.exec(block)).filter(Boolean);
        last = events.at(-1)?.[1] ?? last;
        yield events.map(([, , kind, data]) => ({ kind, data: JSON.parse(data) }));
      }
    } catch (error) {
      if (signal.aborted || (error instanceof Refusal && !mayPass(error))) return;
      await pause(1500);
    }
  }
}
