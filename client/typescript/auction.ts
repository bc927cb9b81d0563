// Awards a tender through types generated from /openapi.json. docs/client.md gives the commands.

import createClient from "openapi-fetch";
import type { components, paths } from "./arcwise.js";

export async function buyFreight(baseUrl: string): Promise<components["schemas"]["AuctionResult"]> {
  const arcwise = createClient<paths>({ baseUrl });
  const { data: job, error } = await arcwise.POST("/v1/jobs", {
    params: { query: { wait: 30 } },
    body: {
      problem: {
        kind: "auction",
        direction: "buy",
        bids: [
          { id: "both", items: ["north", "south"], price: 20.6 },
          { id: "north", items: ["north"], price: 10.4 },
          { id: "south", items: { south: 1 }, price: 10.4 },
        ],
      },
      options: { time_limit: 10 },
    },
  });
  if (error) throw new Error(error.detail);
  if (job.kind !== "auction") throw new Error("the job is no auction");
  if (job.status !== "succeeded" || !job.result) throw new Error(job.error ?? `the job is ${job.status}`);
  const winners: string[] = job.result.solution?.winners ?? [];
  console.error(`Awarded to ${winners.join(" and ")}`);
  return job.result;
}
