// A view's chart with what surrounds it: the choice of columns, the legend, and what was left out.

import { poller } from "../poll.js";
import { chart } from "../ui/chart.js";
import { html, setText } from "../ui/dom.js";
import { plural, whole } from "../ui/format.js";
import { legend } from "./legend.js";
import { draw } from "./plot.js";

const EVERY_MS = 1500;
const NO_KEY = "";

/**
 * A labelled choice among columns. It is plain text if there is only one.
 * @param {string} label @param {string} lead the word before it @param {(name: string) => void} onChoice
 */
function picker(label, lead, onChoice) {
  const [select, only] = [html("select", { class: "button", "aria-label": label }), html("strong")];
  select.addEventListener("change", () => onChoice(select.value));
  const element = html("span", { class: "picker" }, lead, select, only);
  let listed = "";
  /** @param {string[]} names @param {string} chosen */
  function show(names, chosen) {
    // Options are kept while they stay, so that an open list does not close.
    if (JSON.stringify(names) !== listed) {
      select.replaceChildren(...names.map((name) => html("option", { value: name }, name || "nothing")));
    }
    listed = JSON.stringify(names);
    if (select.value !== chosen) select.value = chosen;
    setText(only, chosen);
    [select.hidden, only.hidden] = [names.length < 2, names.length > 1];
    element.hidden = names.length < 2 && !chosen;
  }
  return { element, show };
}

/** @param {Api.Chart} data */
function remarks({
  partial,
  rows,
  all_series,
  series,
  thinned,
  step,
  null_rows,
  stray_rows,
  strays,
  measure,
}) {
  const sentences = [
    partial && `The file is too long to draw whole; this is ${whole(rows)} of its rows.`,
    all_series > series.length &&
      `The ${series.length} of ${whole(all_series)} series with the largest sum of ${measure.name}.`,
    thinned && (step ? "Thinned to the highs and lows." : "Dots that overlap are drawn once."),
    null_rows > 0 && `${plural(null_rows, "row")} with a null left out.`,
    stray_rows > 0 && `${plural(stray_rows, "row")} far off in time ${strays ? "included" : "left out"}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

/** @param {string} name of the view */
export function figure(name) {
  /** @type {Record<string, string>} Only what the user chose, so that the server's choices follow the rows. */
  let chosen = {};
  /** @param {string} parameter */
  const setter = (parameter) => (/** @type {string} */ value) => {
    chosen = { ...chosen, [parameter]: value };
    poll.choose(chosen);
  };
  const measure = picker("Measure", "", setter("measure"));
  const time = picker("Time", "over", setter("time"));
  const by = picker("Series", "split by", setter("by"));
  /** @type {Api.Chart} */
  let latest;
  const keys = legend(() => update(latest));
  const remark = html("span");
  const strays = html("button", { class: "button", type: "button", hidden: "" });
  strays.addEventListener("click", () => setter("strays")(String(chosen.strays !== "true")));

  const element = html(
    "figure",
    {},
    html("figcaption", {}, measure.element, time.element, by.element, keys.element),
  );
  const show = chart(element, `Chart of ${name}`);
  element.append(html("p", { class: "note" }, remark, " ", strays));

  /** @param {Api.Chart} data */
  function update(data) {
    latest = data;
    const names = (/** @type {Api.Column[]} */ columns) => columns.map(({ name }) => name);
    measure.show(names(data.measures), data.measure.name);
    time.show(names(data.times), data.time.name);
    by.show([NO_KEY, ...names(data.keys)], data.by?.name ?? NO_KEY);
    setText(remark, remarks(data));
    setText(strays, data.strays ? "Leave out" : "Include");
    strays.hidden = !data.stray_rows;
    const series = keys.show(data);
    show((width, height) => draw({ ...data, series }, width, height));
  }

  const poll = poller(`chart/${encodeURIComponent(name)}`, EVERY_MS, update, (message) => {
    chosen = {};
    setText(remark, message);
    show(() => []);
  });
  return { element, poll };
}
