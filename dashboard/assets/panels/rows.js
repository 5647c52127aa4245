// The general panel: a sortable table for any query that has no panel of its own.

import { sheet } from "../ui/sheet.js";

/**
 * @param {string} name of the query
 * @param {string} [title]
 * @returns {import("../panel.js").Panel<Api.Rows>}
 */
export function rowsPanel(
  name,
  title = name.replace(/[-_]+/g, " ").replace(/^./, (first) => first.toUpperCase()),
) {
  return {
    name,
    id: `rows-${name}`,
    path: `rows/${encodeURIComponent(name)}`,
    title,
    about: "The query’s rows",
    empty: "No rows yet.",
    isEmpty: ({ rows }) => !rows.length,
    build: (body, choose) => sheet(body, `Rows of ${title}`, choose),
  };
}
