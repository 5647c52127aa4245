// The frame that all panels share: a title, a download, an empty state, an error and a footnote.

import { zoneNews } from "./map/zones.js";
import { poller } from "./poll.js";
import { follows } from "./time/bar.js";
import { moment, onMoment } from "./time/moment.js";
import { html, setText } from "./ui/dom.js";
import { instant, plural, reading } from "./ui/format.js";

/** With a status every 500 ms, a panel updates about once a second. A faster ranking cannot be read. */
const EVERY_MS = 700;

/**
 * @template T
 * @typedef {object} Panel
 * @property {string} name of the query
 * @property {string} [id] of its element, if not the name
 * @property {string} [path] of its data under `api/`, if not the name
 * @property {string} title
 * @property {string} about
 * @property {string} empty what to say while there is nothing to show. It claims nothing about the trips: rows reach
 *   the files only at a commit, and a standby or a bare directory has no more than those
 * @property {(data: T) => boolean} isEmpty
 * @property {(body: HTMLElement, choose: import("./poll.js").Choose) => (data: T) => void} build fills the body, and
 *   gives the function that updates it
 * @property {(data: T) => (string | false)[]} [notes] sentences for the footnote
 * @property {(status: Api.Status) => boolean} [wanted] for a panel that is no query's
 * @property {(status: Api.Status) => unknown} [stamp] all that its data depends on, if that is less than the engine
 * @property {number} [everyMs]
 */

/** Silence would say that the query has used every trip. @param {Api.Query} query @param {Api.Task[]} tasks */
function aboutUnused({ name, unused, unused_reason: reason }, tasks) {
  if (unused) return `${plural(unused, "trip")} could not be used${reason ? `: ${reason}` : ""}.`;
  const task = tasks.find(({ query }) => query === name);
  if (unused === 0 || !task) return "";
  return task.owner
    ? `Runs on ${task.owner}, which counts its unused trips.`
    : "Its unused trips are not known here.";
}

/**
 * @template T
 * @param {HTMLElement} parent
 * @param {Panel<T>} panel
 * @returns {(status: Api.Status) => void}
 */
export function mount(parent, panel) {
  const download = html("a", { class: "button", "aria-label": `Download ${panel.title} as CSV` }, "CSV ↓");
  const body = html("div", { class: "body", hidden: "" });
  const message = html("p", { class: "empty" });
  const [ownNote, unusedNote] = [html("span"), html("span")];
  const when = html("time");
  const section = html(
    "section",
    { id: panel.id ?? panel.name, class: "panel", "aria-label": panel.title, hidden: "" },
    html("header", {}, html("h2", {}, panel.title), html("p", {}, panel.about, when), download),
    body,
    message,
    html("p", { class: "note" }, ownNote, unusedNote),
  );
  parent.append(section);

  /** @param {"ready" | "empty" | "error"} state @param {string} text */
  function enter(state, text) {
    section.dataset.state = state;
    body.hidden = state !== "ready";
    message.hidden = state === "ready";
    setText(state === "ready" ? ownNote : message, text);
    setText(state === "ready" ? message : ownNote, "");
  }

  /** @type {T} */
  let shown;
  // The page names points by their zones.
  zoneNews.addEventListener("shapes", () => section.dataset.state === "ready" && show(shown));

  /** @param {T} data */
  function show(data) {
    shown = data;
    if (panel.isEmpty(data))
      return enter("empty", when.dateTime ? "Nothing yet at this moment." : panel.empty);
    enter("ready", (panel.notes?.(data) ?? []).filter(Boolean).join(" "));
    update(data);
  }

  const poll = poller(panel.path ?? panel.name, panel.everyMs ?? EVERY_MS, show, (text) =>
    enter("error", text),
  );
  const update = panel.build(body, poll.choose);
  let isTimed = false;
  function followMoment() {
    const at = isTimed ? moment() : null;
    when.dateTime = at === null ? "" : reading(at);
    setText(when, at === null ? "" : `at ${instant(at)}`);
    poll.moveTo(when.dateTime);
  }
  onMoment(() => isTimed && followMoment());

  return (status) => {
    const query = panel.wanted ? undefined : status.queries.find(({ name }) => name === panel.name);
    section.hidden = !(panel.wanted?.(status) ?? query);
    if (section.hidden) return;
    const file = status.files.find(({ name }) => name === query?.file);
    download.hidden = !file;
    if (file) download.setAttribute("href", `download/${file.name}`);
    setText(unusedNote, query ? aboutUnused(query, status.tasks) : "");
    const { engine, files, zones } = status;
    // With --count-only a log has a count and no rows.
    isTimed = !!query && follows(panel.name) && query.rows !== 0;
    followMoment();
    const progress = [engine?.trips, engine?.commits, engine?.phase];
    poll(panel.stamp?.(status) ?? [progress, query, file ?? files, zones.stamp]);
  };
}
