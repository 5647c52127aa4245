// A SQL view: the general panel's table, with a chart beside it and the query below.

import { mount } from "../panel.js";
import { byId, html, setText } from "../ui/dom.js";
import { figure } from "../view/figure.js";
import { rowsPanel } from "./rows.js";

/**
 * @param {HTMLElement} parent
 * @param {string} name
 * @returns {(status: Api.Status) => void}
 */
export function mountView(parent, name) {
  const queryIn = (/** @type {Api.Status} */ { queries }) => queries.find((query) => query.name === name);
  /** A long file is costly to sort or chart, so it is read again only when it has changed. @param {Api.Status} status */
  function stamp(status) {
    const query = queryIn(status);
    return [query, status.files.find(({ name }) => name === query?.file)];
  }

  const rows = rowsPanel(name, name);
  const plot = figure(name);
  const followRows = mount(parent, {
    ...rows,
    about: "SQL view",
    stamp,
    build(body, choose) {
      body.append(plot.element);
      return rows.build(body, choose);
    },
  });
  const [notes, sql] = [html("span"), html("code")];
  const details = html("details", {}, html("summary", {}, "SQL"), html("pre", {}, sql));
  byId(rows.id ?? name).append(html("p", { class: "note remarks" }, notes), details);

  return (status) => {
    followRows(status);
    const view = queryIn(status)?.view;
    setText(notes, (view?.notes ?? []).map((note) => note.replace(/\.?$/, ".")).join(" "));
    setText(sql, view?.sql ?? "");
    details.hidden = !view?.sql;
    plot.element.hidden = !view?.has_chart;
    if (view?.has_chart) plot.poll(stamp(status));
  };
}
