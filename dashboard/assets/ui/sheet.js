// A table of typed columns that scrolls. The server sorts it, as only the server has all the rows.

import { html, setText } from "./dom.js";
import { numberPrinter, plural, whole } from "./format.js";

/** @typedef {{column: string, descending: boolean}} Order */

const NUMERIC = ["integer", "decimal", "double"];
const LONGEST_TEXT = 32;

/** Makes the cells of one column. @param {Api.Column} column @param {Api.Datum[]} values */
function cellMaker(column, values) {
  const print = numberPrinter(
    column,
    values.filter((value) => typeof value === "number"),
  );
  return (/** @type {Api.Datum} */ value) => {
    const cell = html("td", { class: NUMERIC.includes(column.type) ? "numeric" : column.type });
    const text = typeof value === "number" ? print(value) : String(value);
    cell.append(value === null ? html("span", { class: "null" }, text) : text);
    // The tip has what rounding or the column's width may cut off.
    const isRounded = typeof value === "number" && Number(text.replaceAll(",", "")) !== value;
    if (isRounded || text.length > LONGEST_TEXT) cell.dataset.tip = String(value);
    return cell;
  };
}

/** Says which rows are shown. @param {Api.Rows} data */
function caption({ kind, total, rows, sorted }) {
  const end = kind === "log" ? "latest" : "first";
  const ofAll = total === null ? "rows" : `of ${plural(total, "row")}`;
  if (sorted?.partial) {
    return `Only the ${end} ${whole(sorted.among)} ${ofAll} are sorted; these are the first ${whole(rows.length)}.`;
  }
  if (total !== rows.length) {
    return `The ${sorted ? "first" : end} ${whole(rows.length)} ${ofAll}${sorted ? `, by ${sorted.column}` : ""}.`;
  }
  if (sorted) return `${plural(total, "row")}, by ${sorted.column}.`;
  return `${plural(total, "row")}${kind === "log" && total > 1 ? ", the latest first" : ""}.`;
}

/**
 * @param {HTMLElement} parent
 * @param {string} label
 * @param {import("../poll.js").Choose} choose
 * @returns {(data: Api.Rows) => void}
 */
export function sheet(parent, label, choose) {
  const [headings, lines, summary] = [html("tr"), html("tbody"), html("span")];
  const table = html("table", {}, html("thead", {}, headings), lines);
  const scroller = html("div", { class: "sheet", role: "group", "aria-label": label, tabindex: 0 }, table);
  const unsort = html("button", { class: "button", type: "button" }, "Undo sort");
  parent.append(html("div", { class: "rows" }, scroller, html("p", { class: "note" }, summary, " ", unsort)));
  let shownColumns = "";
  /** @type {Order | undefined} */
  let order;

  /** @param {Order} [wanted] */
  function sort(wanted) {
    order = wanted;
    scroller.scrollTop = 0;
    choose(wanted ? { sort: wanted.column, descending: String(wanted.descending) } : {});
  }
  unsort.addEventListener("click", () => {
    scroller.focus();
    sort();
  });

  /** @param {Api.Column} column */
  function heading({ name, type }) {
    const button = html("button", { type: "button" }, name);
    const isNumeric = NUMERIC.includes(type);
    // Numbers start with the largest. The second click reverses the order, and the third restores the query's own.
    button.addEventListener("click", () => {
      if (order?.column !== name) sort({ column: name, descending: isNumeric });
      else sort(order.descending === isNumeric ? { column: name, descending: !isNumeric } : undefined);
    });
    return html("th", { scope: "col", class: isNumeric ? "numeric" : type }, button);
  }

  return (data) => {
    const { columns, rows } = data;
    // Headings are kept while the columns stay, so that a click or the focus is not lost.
    if (JSON.stringify(columns) !== shownColumns) headings.replaceChildren(...columns.map(heading));
    shownColumns = JSON.stringify(columns);
    order = data.sorted;
    const sortedAt = columns.findIndex(({ name }) => name === order?.column);
    for (const [at, heading] of [...headings.children].entries()) {
      heading.ariaSort = at !== sortedAt ? null : order?.descending ? "descending" : "ascending";
    }
    const valuesOf = (/** @type {number} */ at) => rows.map((row) => row[at]);
    const makers = columns.map((column, at) => cellMaker(column, valuesOf(at)));
    lines.replaceChildren(...rows.map((row) => html("tr", {}, ...makers.map((cell, at) => cell(row[at])))));
    setText(summary, caption(data) + (data.at ? " Later rows are left out." : ""));
    unsort.hidden = !order;
  };
}
