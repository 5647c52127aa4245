// What the page says of TLC's zone files: how to get them, what is wrong with them, and whose they are.

import { byId, setProse, setText } from "../ui/dom.js";

const ROUGH = "Neighbourhood names are approximate.";
const CREDIT =
  "Zones: New York City Taxi and Limousine Commission (TLC), from its taxi_zones.zip; the shapes are simplified, and the land beyond them is a sketch.";

/** @param {Api.Status} status */
export function showZoneFiles({ zones: { has_names, has_shapes, faults, command } }) {
  const lacking = has_names ? "a map of the zones" : "the zones’ names and a map of them";
  const sentences = [
    ...faults.map((fault) => `${fault[0].toUpperCase()}${fault.slice(1)}.`),
    !has_shapes && `For ${lacking}, run \`${command}\``,
  ];
  const line = byId("zone-files");
  const text = sentences.filter(Boolean).join(" ");
  line.hidden = !text;
  line.classList.toggle("faulty", faults.length > 0);
  setProse(line, text);
  setText(byId("credit"), has_shapes ? CREDIT : ROUGH);
}
