// Steps through a job's listed solutions, fetching them a page at a time.

import { get } from "../api.js";
import { card, pager } from "../dom.js";
import { amount, hasEnded } from "../text.js";

const PAGE = 50;

export function solutionPager(job, view, signal) {
  const fetched = [];
  let [position, cursor, isBusy] = [0, undefined, false];
  const controls = pager("solution", (sign) => go(position + sign));
  const node = card("Solutions", controls.node);

  function label() {
    const count = job.result.count ?? fetched.length; // null where some solutions form a continuum
    node.hidden = count === 0;
    controls.show(
      `${amount(position + 1)} of ${amount(count)}${hasEnded(job) ? "" : " so far"}`,
      position === 0,
      position + 1 >= count,
    );
  }

  async function go(wanted) {
    if (isBusy) return;
    isBusy = true;
    try {
      if (wanted === fetched.length && cursor !== null) {
        const page = await get(`v1/jobs/${job.id}/solutions?limit=${PAGE}${cursor ? `&cursor=${cursor}` : ""}`, signal);
        fetched.push(...page.solutions);
        cursor = page.next;
      }
      if (wanted < fetched.length) view.show(fetched[(position = wanted)]);
      else if (!fetched.length) view.show(job.result.solution);
      label();
    } finally {
      isBusy = false;
    }
  }

  return {
    node,
    update(latest) {
      job = latest;
      if (fetched.length) label();
      else go(0);
    },
  };
}
