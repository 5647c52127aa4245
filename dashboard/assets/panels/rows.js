// The general panel: a sortable table for any query that has no panel of its own.

import { html } from "../ui/dom.js";
import { plural, whole } from "../ui/format.js";

/** @typedef {{column: number, descending: boolean}} Order */

const NUMERIC = ["integer", "decimal", "double"];
const MOST_DECIMALS = 6;
/** Puts zone 9 before zone 10. */
const COLLATOR = new Intl.Collator("en-US", { numeric: true });

/** @param {number} number */
const decimalsOf = (number) => number.toFixed(MOST_DECIMALS).split(".")[1]?.replace(/0+$/, "").length ?? 0;

/**
 * Makes the cells of one column. Its numbers all get the same decimals, so that they line up.
 * @param {Api.Column} column @param {Api.Datum[]} values
 */
function cellMaker({ type }, values) {
  const needed = () => Math.max(0, ...values.map((value) => decimalsOf(Number(value))));
  const decimals = type === "double" ? needed() : type === "decimal" ? 2 : 0;
  const format = new Intl.NumberFormat("en-US", {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
    // A year or an id of four digits gets no comma.
    useGrouping: values.some((value) => Math.abs(Number(value)) >= 10_000),
  });
  return (/** @type {Api.Datum} */ value) => {
    const cell = html("td", { class: NUMERIC.includes(type) ? "numeric" : type });
    if (value === null) cell.append(html("span", { class: "null" }, "null"));
    else cell.append(typeof value === "number" ? format.format(value) : String(value));
    // The tip has what rounding or the column's width may cut off.
    const isCut =
      type === "double" ? Number(Number(value).toFixed(decimals)) !== value : `${value}`.length > 32;
    if (value !== null && isCut) cell.dataset.tip = String(value);
    return cell;
  };
}

/** Nulls come last either way. @param {Api.Datum[][]} rows @param {Order} order */
function sorted(rows, { column, descending }) {
  return [...rows].sort(({ [column]: a }, { [column]: b }) => {
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    const order = typeof a === "string" ? COLLATOR.compare(a, String(b)) : Number(a) - Number(b);
    return descending ? -order : order;
  });
}

/** @param {HTMLElement} body @param {string} title */
function sortableTable(body, title) {
  const [headings, lines] = [html("tr"), html("tbody")];
  const table = html("table", {}, html("thead", {}, headings), lines);
  body.append(html("div", { class: "sheet", role: "group", "aria-label": title, tabindex: 0 }, table));
  /** @type {Pick<Api.Rows, "columns" | "rows">} */
  let shown = { columns: [], rows: [] };
  /** @type {Order | null} */
  let order = null;

  function draw() {
    const { columns, rows } = shown;
    for (const [at, heading] of [...headings.children].entries()) {
      heading.ariaSort = order?.column !== at ? null : order.descending ? "descending" : "ascending";
    }
    const valuesOf = (/** @type {number} */ at) => rows.map((row) => row[at]);
    const makers = columns.map((column, at) => cellMaker(column, valuesOf(at)));
    const line = (/** @type {Api.Datum[]} */ row) =>
      html("tr", {}, ...makers.map((cell, at) => cell(row[at])));
    lines.replaceChildren(...(order ? sorted(rows, order) : rows).map(line));
  }

  /** @param {Api.Column} column @param {number} at */
  function heading({ name, type }, at) {
    const button = html("button", { type: "button" }, name);
    const isNumeric = NUMERIC.includes(type);
    // Numbers start with the largest. The second click reverses the order, and the third restores the query's own.
    button.addEventListener("click", () => {
      if (order?.column !== at) order = { column: at, descending: isNumeric };
      else order = order.descending === isNumeric ? { column: at, descending: !isNumeric } : null;
      draw();
    });
    return html("th", { scope: "col", class: isNumeric ? "numeric" : type }, button);
  }

  return (/** @type {Api.Rows} */ data) => {
    // Headings are kept while the columns stay, so that a click or the focus is not lost.
    if (JSON.stringify(data.columns) !== JSON.stringify(shown.columns)) {
      headings.replaceChildren(...data.columns.map(heading));
      order = null;
    }
    shown = data;
    draw();
  };
}

/** @param {Api.Rows} data */
function notes({ kind, total, rows }) {
  if (total === rows.length) return [`${plural(total, "row")}.`, "A heading sorts them."];
  const part = `The ${kind === "log" ? "latest" : "first"} ${whole(rows.length)}`;
  return [
    `${part} ${total === null ? "rows" : `of ${plural(total, "row")}`}.`,
    "A heading sorts only these.",
  ];
}

/**
 * @param {string} name of the query
 * @returns {import("../panel.js").Panel<Api.Rows>}
 */
export function rowsPanel(name) {
  const title = name.replace(/[-_]+/g, " ").replace(/^./, (first) => first.toUpperCase());
  return {
    name,
    id: `rows-${name}`,
    path: `rows/${encodeURIComponent(name)}`,
    title,
    about: "The query’s rows",
    empty: "No rows yet.",
    isEmpty: ({ rows }) => !rows.length,
    notes,
    build: (body) => sortableTable(body, `Rows of ${title}`),
  };
}
