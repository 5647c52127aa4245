// Lays out the panels and polls the status. Each panel sees from the status whether its own data has changed.

import { followDensity } from "./map/density.js";
import { followZones } from "./map/zones.js";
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
import { rowsPanel } from "./panels/rows.js";
import { saturation } from "./panels/saturation.js";
import { showTasks } from "./panels/tasks.js";
import { mountView } from "./panels/view.js";
import { showZoneFiles } from "./panels/zone-files.js";
import { ask } from "./poll.js";
import { followTimeline } from "./time/bar.js";
import { byId } from "./ui/dom.js";
import { enableTips } from "./ui/tip.js";

const PAUSE_MS = 500;

const [lead, side, views, rest, tail] = ["lead", "side", "views", "rest", "tail"].map(byId);
/** @type {Set<string>} The queries that have a panel. */
const mounted = new Set();
const followers = [
  showMasthead,
  showHealth,
  showTasks,
  showZoneFiles,
  followDensity,
  followZones,
  mountQuery(lead, topRoutes),
  mountQuery(side, congestion),
  mountQuery(side, saturation),
  mountQuery(rest, overallRoutes),
  mountQuery(rest, profitableAreas),
  mountQuery(rest, hotCells),
  mountQuery(rest, hotZones),
  mountQuery(rest, returnTrips),
  mountQuery(rest, nearbyDropoffs),
  mount(tail, faults),
  mount(tail, downloads),
  chooseLead,
];
rest.append(tail);
enableTips();

/**
 * @template T
 * @param {HTMLElement} parent
 * @param {import("./panel.js").Panel<T>} panel
 */
function mountQuery(parent, panel) {
  mounted.add(panel.name);
  return mount(parent, panel);
}

/** The overall ranking leads a run that has no top routes. */
function chooseLead() {
  const [top, overall] = [topRoutes, overallRoutes].map(({ name }) => byId(name));
  const [first, second] = top.hidden ? [overall, top] : [top, overall];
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
  for (const { name, view } of status.queries) {
    if (mounted.has(name)) continue;
    mounted.add(name);
    followers.push(view ? mountView(views, name) : mount(rest, rowsPanel(name)));
  }
  // First, so that a panel opens on the right moment.
  await followTimeline(status);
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
