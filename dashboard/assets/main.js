// Lays out the panels and keeps asking for the status, from which each decides whether to ask for more.

import { followDensity } from "./map/density.js";
import { mount } from "./panel.js";
import { congestion } from "./panels/congestion.js";
import { downloads } from "./panels/downloads.js";
import { faults } from "./panels/faults.js";
import { showHealth } from "./panels/health.js";
import { hotCells } from "./panels/hot-cells.js";
import { hotZones } from "./panels/hot-zones.js";
import { showDisconnected, showMasthead } from "./panels/masthead.js";
import { nearbyDropoffs } from "./panels/nearby-dropoffs.js";
import { profitableAreas } from "./panels/profitable-areas.js";
import { returnTrips } from "./panels/return-trips.js";
import { overallRoutes, topRoutes } from "./panels/routes.js";
import { saturation } from "./panels/saturation.js";
import { ask } from "./poll.js";
import { byId } from "./ui/dom.js";
import { enableTips } from "./ui/tip.js";

const PAUSE_MS = 500;

const [lead, side, rest, tail] = ["lead", "side", "rest", "tail"].map(byId);
const followers = [
  showMasthead,
  showHealth,
  followDensity,
  mount(lead, topRoutes),
  mount(side, congestion),
  mount(side, saturation),
  mount(rest, overallRoutes),
  mount(rest, profitableAreas),
  mount(rest, hotCells),
  mount(rest, hotZones),
  mount(rest, returnTrips),
  mount(rest, nearbyDropoffs),
  mount(tail, faults),
  mount(tail, downloads),
  chooseLead,
];
rest.append(tail);
enableTips();

/**
 * The last window of a finished run often holds only a stray trip or two, so there the overall ranking leads.
 * @param {Api.Status} status
 */
function chooseLead({ live, engine }) {
  const [top, overall] = [topRoutes, overallRoutes].map(({ name }) => byId(name));
  const over = !live && (!engine || engine.phase === "finished");
  const [first, second] = top.hidden || (over && !overall.hidden) ? [overall, top] : [top, overall];
  if (lead.firstChild === first) return;
  lead.prepend(first);
  rest.prepend(second);
}

async function refresh() {
  /** @type {Api.Status} */
  let status;
  try {
    status = JSON.parse(await ask("status"));
  } catch {
    return showDisconnected();
  }
  for (const follow of followers) follow(status);
}

async function keepRefreshing() {
  try {
    if (!document.hidden) await refresh();
  } finally {
    setTimeout(keepRefreshing, PAUSE_MS);
  }
}

keepRefreshing();
