import { html, setText } from "../ui/dom.js";
import { bytes, plural } from "../ui/format.js";

/** @param {string} name */
function newRow(name) {
  const [rows, size] = [html("span"), html("span")];
  return { rows, size, item: html("li", {}, html("a", { href: `download/${name}` }, name), rows, size) };
}

/** @type {import("../panel.js").Panel<Api.Status>} */
export const downloads = {
  name: "status",
  title: "Files",
  about: "The whole results as CSV",
  empty: "No result file is in the directory.",
  wanted: ({ queries, files }) => queries.length + files.length > 0,
  isEmpty: ({ files }) => !files.length,
  build(body) {
    const list = html("ul", { class: "files" });
    body.append(list);
    /** @type {Map<string, ReturnType<typeof newRow>>} Links are kept, so that a click or the focus is not lost. */
    let shown = new Map();
    return ({ engine, files, queries }) => {
      if (files.map(({ name }) => name).join() !== [...shown.keys()].join()) {
        shown = new Map(files.map(({ name }) => [name, newRow(name)]));
        list.replaceChildren(...[...shown.values()].map(({ item }) => item));
      }
      const counts = new Map(queries.map(({ file, rows }) => [file, rows]));
      if (engine) counts.set("late.csv", engine.late).set("rejected.csv", engine.rejected);
      for (const file of files) {
        const [row, count] = [shown.get(file.name), counts.get(file.name)];
        if (!row) continue;
        setText(row.rows, typeof count === "number" ? plural(count, "row") : "");
        setText(row.size, bytes(file.bytes));
      }
    };
  },
};
