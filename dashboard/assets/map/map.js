// A map: the density on a canvas, and a panel's marks over it.

import { html, svg } from "../ui/dom.js";
import { density, paintDensity } from "./density.js";
import { labels, scaleBar } from "./marks.js";
import { View } from "./view.js";

/** @typedef {(view: View) => SVGElement[]} Marks those with a `data-key` can be highlighted */

// A live map zooms in only after it has been this much too wide for this long, so that it does not jump about.
const SLACK = 1.5;
const PATIENCE_MS = 12_000;
const ZOOM_STEP = 1.6;

export class CityMap {
  #canvas = html("canvas");
  #overlay = svg("svg", { role: "img" });
  /** @type {Api.Point[]} */
  #subject = [];
  /** @type {Marks} */
  #marks = () => [];
  /** @type {View | null} */
  #view = null;
  /** Whether the reader has moved the map, which then stays where they put it. */
  #steered = false;
  #lastSnug = 0;
  /** @type {string | null} */
  #highlighted = null;

  /** @param {HTMLElement} parent @param {string} label */
  constructor(parent, label) {
    this.#overlay.setAttribute("aria-label", label);
    this.element = html("div", { class: "map" }, this.#canvas, this.#overlay, this.#controls());
    parent.append(this.element);
    new ResizeObserver(() => this.#frame()).observe(this.element);
    density.addEventListener("change", () => this.#paint());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#paint());
    this.#enableDragging();
  }

  /** @param {Api.Point[]} subject what must be in view @param {Marks} marks */
  show(subject, marks) {
    this.#subject = subject;
    this.#marks = marks;
    this.#frame();
  }

  /** @param {string | null} key */
  highlight = (key) => {
    this.#highlighted = key;
    const marks = [...this.#overlay.querySelectorAll("[data-key]")];
    const present = marks.some((mark) => mark.getAttribute("data-key") === key);
    for (const mark of marks)
      mark.classList.toggle("faded", present && mark.getAttribute("data-key") !== key);
  };

  #frame() {
    const { clientWidth: width, clientHeight: height } = this.element;
    if (!width || !height) return;
    const view = this.#view;
    const fitted = View.around(this.#subject, width, height);
    if (view?.width !== width || view.height !== height) {
      return this.#moveTo(
        view && this.#steered ? new View(view.centre, view.pixelsPerDegree, width, height) : fitted,
      );
    }
    if (view.pixelsPerDegree * SLACK > fitted.pixelsPerDegree) this.#lastSnug = performance.now();
    const serves =
      performance.now() - this.#lastSnug < PATIENCE_MS &&
      this.#subject.every((point) => view.shows(view.project(point), 16));
    this.#moveTo(serves || this.#steered ? view : fitted);
  }

  /** @param {View} view */
  #moveTo(view) {
    const moved = view !== this.#view;
    this.#view = view;
    if (moved) {
      this.#lastSnug = performance.now();
      this.#paint();
    }
    const marks = this.#marks(view);
    const below = marks.filter((mark) => mark.matches(".heat, .thread"));
    const above = marks.filter((mark) => !below.includes(mark));
    this.#overlay.replaceChildren(...below, ...labels(view, above), ...above, scaleBar(view));
    this.highlight(this.#highlighted);
  }

  #paint() {
    const context = this.#canvas.getContext("2d");
    if (!context || !this.#view) return;
    this.#canvas.width = this.#view.width * devicePixelRatio;
    this.#canvas.height = this.#view.height * devicePixelRatio;
    context.scale(devicePixelRatio, devicePixelRatio);
    context.fillStyle = getComputedStyle(this.#canvas).color;
    paintDensity(context, this.#view);
  }

  /** @param {(view: View) => View} move */
  #steer(move) {
    this.#steered = true;
    if (this.#view) this.#moveTo(move(this.#view));
  }

  #controls() {
    /** @param {string} text @param {string} label @param {() => void} action */
    const button = (text, label, action) => {
      const element = html("button", { type: "button", class: "button", "aria-label": label }, text);
      element.addEventListener("click", action);
      return element;
    };
    return html(
      "div",
      { class: "controls" },
      button("+", "Zoom in", () => this.#steer((view) => view.zoomed(ZOOM_STEP))),
      button("−", "Zoom out", () => this.#steer((view) => view.zoomed(1 / ZOOM_STEP))),
      button("Fit", "Fit the map to the results", () => {
        this.#steered = false;
        this.#view = null;
        this.#frame();
      }),
    );
  }

  /** With a mouse only: a finger on the map scrolls the page. */
  #enableDragging() {
    const overlay = this.#overlay;
    overlay.addEventListener("pointerdown", (event) => {
      if (event.pointerType === "mouse" && event.button === 0) overlay.setPointerCapture(event.pointerId);
    });
    overlay.addEventListener("pointermove", ({ pointerId, movementX, movementY }) => {
      if (overlay.hasPointerCapture(pointerId)) this.#steer((view) => view.dragged(movementX, movementY));
    });
  }
}
