// Which member of the job runs each query, and how far behind that is.

import { byId, html, setText } from "../ui/dom.js";
import { plural, short, whole } from "../ui/format.js";

const box = byId("tasks");
const [overview, members] = [html("span"), html("dl")];
box.append(html("summary", {}, html("h2", {}, "Tasks"), overview), members);

/** @type {Map<string, HTMLElement>} Rows are kept until a task moves, so that a selection survives. */
const lags = new Map();
let drawn = "";

/** @param {Api.Task} task */
function chip({ query }) {
  const lag = html("span", { class: "number" });
  lags.set(query, lag);
  return html("li", {}, html("span", {}, query), lag);
}

/** @param {string | null} owner @param {Api.Task[]} tasks @param {boolean} isHere */
function row(owner, tasks, isHere) {
  const name = html("dt", {}, html("span", {}, owner ?? "No owner"));
  if (isHere) name.append(html("span", { class: "tag" }, "This member"));
  const work = tasks.length ? html("ul", {}, ...tasks.map(chip)) : "No task";
  return html("div", { class: owner === null ? "unowned" : "" }, name, html("dd", {}, work));
}

/** @param {Api.Task[]} tasks @param {string | null} member */
function draw(tasks, member) {
  const others = new Set(tasks.flatMap(({ owner, here }) => (owner === null || here ? [] : [owner])));
  /** @param {string | null} owner */
  const of = (owner) => tasks.filter((task) => task.owner === owner);
  const unowned = of(null);
  lags.clear();
  members.replaceChildren(
    ...(unowned.length ? [row(null, unowned, false)] : []),
    ...(member === null ? [] : [row(member, of(member), true)]),
    ...[...others].sort().map((owner) => row(owner, of(owner), false)),
  );
}

/** @param {Api.Task[]} tasks */
function summarise(tasks) {
  const unowned = tasks.filter(({ owner }) => owner === null).length;
  const most = Math.max(...tasks.map(({ lag }) => lag ?? 0));
  const parts = [
    `${whole(tasks.filter(({ here }) => here).length)} of ${whole(tasks.length)} here`,
    unowned > 0 && `${whole(unowned)} with no owner`,
    most ? `up to ${plural(most, "message")} behind` : "all caught up",
  ];
  return parts.filter(Boolean).join(" · ");
}

/** @param {Api.Status} status */
export function showTasks({ tasks, engine }) {
  // Of tasks that all run here and keep step, the health strip says everything.
  box.hidden = tasks.every(({ here, lag }) => lag === null || (here && lag === tasks[0].lag));
  if (box.hidden) return;
  const member = engine?.member ?? null;
  const layout = JSON.stringify([member, tasks.map(({ query, owner }) => [query, owner])]);
  if (layout !== drawn) draw(tasks, member);
  drawn = layout;
  setText(overview, summarise(tasks));
  for (const { query, lag } of tasks) {
    const figure = lags.get(query);
    if (figure) setText(figure, `lag ${short(lag ?? 0)}`);
  }
}
