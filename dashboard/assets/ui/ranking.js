// A numbered list with bars, whose rows slide to their new ranks.

import { CALM, html, setText } from "./dom.js";

/**
 * @typedef {object} Entry
 * @property {string} key
 * @property {string} title
 * @property {string} detail
 * @property {number | null} value the length of its bar
 * @property {string} figure
 */

/**
 * @param {HTMLElement} parent
 * @param {string[]} headings of the titles and of the figures
 * @param {(key: string | null) => void} onPoint called with the row under the pointer
 * @returns {(entries: Entry[]) => void}
 */
export function ranking(parent, headings, onPoint) {
  const list = html("ol");
  const head = html("p", { class: "headings" }, ...headings.map((text) => html("span", {}, text)));
  parent.append(html("div", { class: "ranking" }, head, list));
  list.addEventListener("pointerleave", () => onPoint(null));
  /** @type {Map<string, ReturnType<typeof newRow>>} */
  let rows = new Map();

  return (entries) => {
    const tops = new Map([...rows].map(([key, { item }]) => [key, item.offsetTop]));
    const longest = Math.max(...entries.map(({ value }) => value ?? 0));
    rows = new Map(entries.map(({ key }) => [key, rows.get(key) ?? newRow(() => onPoint(key))]));
    for (const [index, entry] of entries.entries()) rows.get(entry.key)?.show(entry, index + 1, longest);

    const items = [...rows.values()].map(({ item }) => item);
    const same =
      items.length === list.children.length && items.every((item, at) => item === list.children[at]);
    if (same) return;
    list.replaceChildren(...items);
    if (CALM.matches) return;
    for (const [key, { item }] of rows) {
      const rise = (tops.get(key) ?? item.offsetTop) - item.offsetTop;
      if (rise) item.animate({ translate: [`0 ${rise}px`, "0 0"] }, { duration: 200, easing: "ease-out" });
    }
  };
}

/** @param {() => void} onPoint */
function newRow(onPoint) {
  const [rank, title, detail, figure, bar] = ["rank", "title", "detail", "figure", "bar"].map((name) =>
    html("span", { class: name }),
  );
  const item = html("li", {}, rank, title, figure, detail, html("span", { class: "track" }, bar));
  item.addEventListener("pointerenter", onPoint);
  return {
    item,
    /** @param {Entry} entry @param {number} place @param {number} longest */
    show(entry, place, longest) {
      setText(rank, String(place));
      // Where a route takes two lines, each end has one.
      const parts = entry.title.split(/(?<=^[^→]* )(?=→)/);
      if (title.textContent !== entry.title)
        title.replaceChildren(...parts.map((part) => html("span", {}, part)));
      setText(detail, entry.detail);
      setText(figure, entry.figure);
      title.dataset.tip = `${entry.title}\n${entry.detail}`;
      bar.style.width = `${longest > 0 ? (100 * Math.max(0, entry.value ?? 0)) / longest : 0}%`;
    },
  };
}
