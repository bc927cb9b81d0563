// An auction's answer: who gets each item, the winning bids, and what each winner pays.

import { card, el, fill, note, paged, table } from "../dom.js";
import { amount, grouped, inNaturalOrder, mapOf, palette, total } from "../text.js";

const MOST_CHIPS = 30;

const bundleOf = ({ items }) => (Array.isArray(items) ? items.map((name) => [String(name), 1]) : Object.entries(items));
const counted = (name, units) => (Number(units) === 1 ? name : `${units} × ${name}`);

/** A winning bid with the items and the amount that it won. */
function won(bid, id, units) {
  const payer = String(bid.bidder ?? "") || id;
  if (units === undefined) return { ...bid, id, payer };
  return {
    ...bid,
    id,
    payer,
    items: { [bid.item]: units },
    price: units * bid.unit_price + Number(bid.fixed_price ?? 0),
  };
}

function itemTiles(winners, unsold, hueOf) {
  const takers = grouped(
    winners.flatMap((bid) => bundleOf(bid).map(([name, units]) => ({ name, units, bid }))),
    (share) => share.name,
  );
  const names = [...new Set([...takers.keys(), ...unsold.keys()])].sort(inNaturalOrder);
  const tile = (name) => {
    const shares = takers.get(name) ?? [];
    const lines = [
      ...shares.map(({ bid, units }) => counted(bid.payer, units)),
      unsold.get(name) && counted("unsold", unsold.get(name)),
    ];
    const hue =
      shares.length && shares.every(({ bid }) => bid.payer === shares[0].bid.payer)
        ? hueOf(shares[0].bid.payer)
        : "var(--faint)";
    return el(
      "div",
      { class: shares.length ? "lot" : "lot unsold", "--hue": hue },
      el("strong", {}, name),
      lines.filter(Boolean).map((line) => el("span", { class: "note" }, line)),
    );
  };
  return paged(names, 60, "items", (some) => el("div", { class: "lots" }, some.map(tile)));
}

function winnerTable(winners, hueOf) {
  const chips = (bid) => {
    const bundle = bundleOf(bid);
    const shown = bundle
      .slice(0, MOST_CHIPS)
      .map(([name, units]) => el("span", { class: "chip", "--hue": hueOf(bid.payer) }, counted(name, units)));
    return el("div", { class: "chips" }, shown, bundle.length > MOST_CHIPS && `and ${bundle.length - MOST_CHIPS} more`);
  };
  return table("winning bids", winners, [
    ["Bid", (bid) => bid.id],
    ["Bidder", (bid) => bid.bidder],
    ["Items", chips],
    ["Price", (bid) => amount(bid.price), "number"],
  ]);
}

function paymentTable(winners, payments, isBuying, hueOf) {
  const bidsOf = grouped(winners, (bid) => bid.payer);
  const rows = [...payments].map(([payer, paid]) => ({
    payer,
    paid,
    bid: total((bidsOf.get(payer) ?? []).map((bid) => bid.price)),
  }));
  const greatest = rows.reduce(
    (most, { paid, bid }) => Math.max(most, Math.abs(paid), Math.abs(bid)),
    Number.MIN_VALUE,
  );
  const meter = ({ payer, paid, bid }) => {
    const lengths = [paid, bid].map(Math.abs).sort((a, b) => b - a);
    return el(
      "div",
      { class: "meter", "--hue": hueOf(payer) },
      lengths.map((length) => el("span", { style: `width: ${(100 * length) / greatest}%` })),
    );
  };
  return table("payments", rows, [
    ["Winner", ({ payer }) => el("span", { class: "keyed", "--hue": hueOf(payer) }, payer)],
    ["Payment against bid", meter],
    ["Bid", ({ bid }) => amount(bid), "number"],
    [isBuying ? "Is paid" : "Pays", ({ paid }) => el("strong", {}, amount(paid)), "number"],
  ]);
}

export function priceToWinCard({ price_to_win: prices }) {
  const columns = [
    ["Bid", ([id]) => id],
    ["Would have won at", ([, { price, note }]) => amount(price) ?? note],
  ];
  return prices && card("Price to win", null, table("bids", Object.entries(prices), columns));
}

export function allocationView(problem) {
  const node = el("div", { class: "stack" });
  const bids = new Map(problem.bids.map((bid, position) => [String(bid.id ?? "") || String(position), bid]));
  const aim = problem.direction === "buy" ? "least cost" : "greatest revenue";
  const rule = { vcg: "VCG", core: "Core-selecting" }[problem.payments] ?? "Pay as bid";
  return {
    node,
    show(solution) {
      const hueOf = palette();
      const units = mapOf(solution.units);
      const winners = solution.winners.map((id) => won(bids.get(id), id, units.get(id)));
      const payments = mapOf(solution.payments);
      for (const { payer } of winners) hueOf(payer);
      fill(
        node,
        card("Items", null, itemTiles(winners, mapOf(solution.unsold), hueOf)),
        card(
          "Winners",
          note(`${amount(winners.length)} of ${amount(bids.size)} bids, for the ${aim}`),
          winners.length ? winnerTable(winners, hueOf) : note("No bid wins."),
        ),
        payments.size > 0 &&
          card(
            "Payments",
            note(`${rule}, ${amount(total([...payments.values()]))} in all`),
            paymentTable(winners, payments, problem.direction === "buy", hueOf),
          ),
      );
    },
  };
}
