// The latest rows that were rejected, with the reasons, and the latest trips that came late.

import { html } from "../ui/dom.js";
import { whole } from "../ui/format.js";
import { table } from "../ui/table.js";

const LISTED = 5;

/** @param {Api.Faults["rejected"][number]} row */
const rejection = ({ file, line, reason, text }) =>
  html(
    "li",
    {},
    html("span", { class: "reason" }, reason),
    html(
      "span",
      { class: "place", "data-tip": `${file}:${line}` },
      `${file.split("/").slice(-2).join("/")}:${line}`,
    ),
    html("code", {}, text),
  );

/** @param {Api.Trip} trip */
const lateRow = ({ row, pickup, dropoff }) => [whole(row), pickup, dropoff];

/** @type {import("../panel.js").Panel<Api.Faults>} */
export const faults = {
  name: "faults",
  title: "Rejected and late",
  about: "The latest of each; late trips still count in every built-in table",
  empty: "No rejected row or late trip to show.",
  wanted: ({ queries, files }) => queries.length + files.length > 0,
  isEmpty: ({ rejected, late }) => !rejected.length && !late.length,
  build:
    (body) =>
    ({ rejected, late }) => {
      body.replaceChildren();
      if (rejected.length)
        body.append(html("ul", { class: "rejections" }, ...rejected.slice(0, LISTED).map(rejection)));
      if (late.length) {
        body.append(
          table(
            [["Late row"], ["Pickup", "wide"], ["Dropoff", "number"]],
            late.slice(0, LISTED).map(lateRow),
          ),
        );
      }
    },
};
