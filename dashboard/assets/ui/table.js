import { html } from "./dom.js";

/**
 * @param {[heading: string, style?: string][]} columns
 * @param {(Node | string)[][]} rows
 */
export function table(columns, rows) {
  /** @param {"th" | "td"} tag @param {(Node | string)[]} cells */
  const row = (tag, cells) =>
    html("tr", {}, ...cells.map((cell, at) => html(tag, { class: columns[at][1] ?? "" }, cell)));
  const headings = columns.map(([heading]) => heading);
  return html(
    "table",
    {},
    html("thead", {}, row("th", headings)),
    html("tbody", {}, ...rows.map((cells) => row("td", cells))),
  );
}
