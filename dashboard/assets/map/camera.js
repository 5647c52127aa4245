// Decides which part of the city a map shows: all of its subject, with as little movement as that allows.

import { corners } from "./heat.js";
import { boundsOf, View } from "./view.js";

/** A subject nearer to the edge than so many pixels counts as out of view. */
const MARGIN = 20;
const GLIDE_MS = 600;
/** A map closes in only if all that it has shown for so long would fit this much closer. */
const PATIENCE_MS = 20_000;
const SLACK = 1.6;
/** A pause between two subjects counts as no longer than this, so that a map at rest stays as it is. */
const LONGEST_PAUSE_MS = 1500;

const CALM = matchMedia("(prefers-reduced-motion: reduce)");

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
  #recent = { points: /** @type {Api.Point[]} */ ([]), lastedMs: 0, at: 0 };
  /** Whether the reader has moved the map, which then stays where they put it. */
  #steered = false;
  #frame = 0;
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
    this.#held = hull([...this.#held, ...subject]);
    const goal = this.#goal;
    if (!goal || this.#steered || !subject.length) return;
    if (isFirst) return this.fit();

    const recent = this.#recent;
    recent.points = hull([...recent.points, ...subject]);
    recent.lastedMs += Math.min(LONGEST_PAUSE_MS, performance.now() - recent.at);
    recent.at = performance.now();
    if (!subject.every((point) => goal.shows(goal.project(point), MARGIN))) {
      this.#glide(View.around(this.#held, goal.width, goal.height));
    } else if (recent.lastedMs > PATIENCE_MS) {
      const closer = View.around(recent.points, goal.width, goal.height);
      if (closer.pixelsPerDegree > goal.pixelsPerDegree * SLACK) {
        this.#held = recent.points;
        this.#glide(closer);
      }
      [recent.points, recent.lastedMs] = [[], 0];
    }
  }

  /** Shows the present subject, and follows the next ones again. */
  fit() {
    this.#steered = false;
    this.#held = hull(this.#subject);
    this.#recent = { points: [], lastedMs: 0, at: 0 };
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
