// Decides which part of the city a map shows: all of its subject, with as little movement as that allows.

import { CALM } from "../ui/dom.js";
import { corners } from "./heat.js";
import { boundsOf, View } from "./view.js";

/** A subject nearer to the edge than so many pixels counts as out of view. */
const MARGIN = 20;
const GLIDE_MS = 600;
/** A map closes in only if its subject would fit so much closer. */
const SLACK = 1.6;
/** It thinks of that when the subject has been at rest for so long, */
const REST_MS = 2000;
/** or for all subjects of so long a time. */
const PATIENCE_MS = 20_000;

/** @param {Api.Point[]} points */
const hull = (points) => (points.length ? corners(boundsOf(points)) : []);

export class Camera {
  /** @type {View | null} */
  view = null;
  /** @type {View | null} Where it is, or glides to. */
  #goal = null;
  /** @type {Api.Point[]} */
  #subject = [];
  /** @type {Api.Point[]} All subjects since it last closed in. */
  #held = [];
  /** The subjects since it last thought of closing in. */
  #recent = { points: /** @type {Api.Point[]} */ ([]), since: 0 };
  /** Whether the reader has moved the map, which then stays where they put it. */
  #steered = false;
  #frame = 0;
  #timer = 0;
  #onMove;

  /** @param {() => void} onMove */
  constructor(onMove) {
    this.#onMove = onMove;
  }

  /** @param {number} width @param {number} height */
  resize(width, height) {
    const goal = this.#goal;
    if (!width || !height || (goal?.width === width && goal.height === height)) return;
    // A footnote that gains a line changes the height a little, which is no reason for another scale.
    const stays =
      goal && (this.#steered || (goal.width === width && Math.abs(goal.height - height) < 2 * MARGIN));
    this.#jump(
      stays
        ? new View(goal.centre, goal.pixelsPerDegree, width, height)
        : View.around(this.#held, width, height),
    );
  }

  /** @param {Api.Point[]} subject */
  follow(subject) {
    const isFirst = !this.#held.length;
    this.#subject = subject;
    clearTimeout(this.#timer);
    this.#held = hull([...this.#held, ...subject]);
    const goal = this.#goal;
    if (!goal || this.#steered || !subject.length) return;
    if (isFirst) return this.fit();

    this.#recent.points = hull([...this.#recent.points, ...subject]);
    this.#timer = window.setTimeout(() => this.#closeIn(subject), REST_MS);
    if (!subject.every((point) => goal.shows(goal.project(point), MARGIN))) {
      this.#glide(View.around(this.#held, goal.width, goal.height));
    } else if (performance.now() - this.#recent.since > PATIENCE_MS) {
      this.#closeIn(this.#recent.points);
    }
  }

  /** @param {Api.Point[]} points */
  #closeIn(points) {
    const goal = this.#goal;
    this.#recent = { points: [], since: performance.now() };
    if (!goal || this.#steered) return;
    const closer = View.around(points, goal.width, goal.height);
    if (closer.pixelsPerDegree < goal.pixelsPerDegree * SLACK) return;
    this.#held = hull(points);
    this.#glide(closer);
  }

  /** Shows the present subject, and follows the next ones again. */
  fit() {
    this.#steered = false;
    this.#held = hull(this.#subject);
    this.#recent = { points: [], since: performance.now() };
    if (this.#goal) this.#jump(View.around(this.#held, this.#goal.width, this.#goal.height));
  }

  /** @param {(view: View) => View} move */
  steer = (move) => {
    this.#steered = true;
    if (this.view) this.#jump(move(this.view));
  };

  /** @param {View} view */
  #jump(view) {
    cancelAnimationFrame(this.#frame);
    this.view = this.#goal = view;
    this.#onMove();
  }

  /** @param {View} goal */
  #glide(goal) {
    const [from, start] = [this.view, performance.now()];
    if (!from || CALM.matches) return this.#jump(goal);
    cancelAnimationFrame(this.#frame);
    this.#goal = goal;
    const step = () => {
      const done = (performance.now() - start) / GLIDE_MS;
      if (done >= 1) return this.#jump(goal);
      this.view = from.towards(goal, 1 - (1 - done) ** 3);
      this.#onMove();
      this.#frame = requestAnimationFrame(step);
    };
    this.#frame = requestAnimationFrame(step);
  }
}
