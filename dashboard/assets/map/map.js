// A map: the city on a canvas, and a panel's marks over it.

import { html, svg } from "../ui/dom.js";
import { plural } from "../ui/format.js";
import { Camera } from "./camera.js";
import { density, paintDensity } from "./density.js";
import { enableGestures, pixelOf, ZOOM_STEP } from "./gestures.js";
import { labels } from "./labels.js";
import { outline, paintLand, shadeKey } from "./land.js";
import { scaleBar } from "./marks.js";
import { zoneAt, zoneNews, zones, zoneTrips } from "./zones.js";

/** @typedef {(view: import("./view.js").View) => SVGElement[]} Marks those with a `data-key` can be highlighted */

export class CityMap {
  #canvas = html("canvas");
  #overlay = svg("svg", { role: "img" });
  #pointed = svg("path", { class: "pointed" });
  #key = html("div", { class: "key" });
  #camera = new Camera(() => this.#redraw());
  /** @type {Marks} */
  #marks = () => [];
  /** @type {string[]} */
  #featured = [];
  /** @type {string | null} */
  #highlighted = null;

  /** @param {HTMLElement} parent @param {string} label */
  constructor(parent, label) {
    this.#overlay.setAttribute("aria-label", label);
    const credit = html("p", { class: "credit" }, "Zones: NYC TLC");
    const parts = [this.#canvas, this.#overlay, this.#key, credit, this.#controls()];
    this.element = html("div", { class: "map" }, ...parts);
    parent.append(this.element);
    new ResizeObserver(() => this.#measure()).observe(this.element);
    density.addEventListener("change", () => this.#paint());
    zoneNews.addEventListener("trips", () => this.#featured.length && this.#paint());
    zoneNews.addEventListener("shapes", () => this.#redraw());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#paint());
    enableGestures(this.#overlay, this.#camera.steer);
    this.#overlay.addEventListener("pointermove", (event) => this.#point(event));
    this.#overlay.addEventListener("pointerdown", (event) => this.#point(event));
    this.#overlay.addEventListener("pointerleave", ({ pointerType }) => {
      // A finger leaves when it is lifted, and what it picked should stay.
      if (pointerType === "touch") return;
      this.#point();
      this.highlight(null);
    });
  }

  /**
   * @param {Api.Point[]} subject what must be in view
   * @param {Marks} marks
   * @param {string[]} [featured] the ids of the zones that the marks are about, which are named first. With any, the
   *   map shades the zones and leaves out the dots of coordinates.
   */
  show(subject, marks, featured = []) {
    const [before, wasShaded] = [this.#camera.view, this.#featured.length > 0];
    [this.#marks, this.#featured] = [marks, featured];
    this.#camera.follow(subject);
    this.#measure();
    if (this.#camera.view !== before) return;
    if (wasShaded !== featured.length > 0) this.#paint();
    this.#mark();
  }

  /** @param {string | null} key */
  highlight = (key) => {
    this.#highlighted = key;
    const marks = [...this.#overlay.querySelectorAll("[data-key]")];
    const present = marks.some((mark) => mark.getAttribute("data-key") === key);
    for (const mark of marks)
      mark.classList.toggle("faded", present && mark.getAttribute("data-key") !== key);
  };

  #measure() {
    this.#camera.resize(this.element.clientWidth, this.element.clientHeight);
  }

  #redraw() {
    this.#point();
    this.#paint();
    this.#mark();
  }

  #mark() {
    const { view } = this.#camera;
    if (!view) return;
    const marks = this.#marks(view);
    const below = marks.filter((mark) => mark.matches(".heat, .thread"));
    const above = marks.filter((mark) => !below.includes(mark));
    const names = labels(view, above, this.#featured);
    this.#overlay.replaceChildren(this.#pointed, ...below, ...names, ...above, scaleBar(view));
    this.highlight(this.#highlighted);
  }

  #paint() {
    const [context, { view }] = [this.#canvas.getContext("2d"), this.#camera];
    if (!context || !view) return;
    const isShaded = this.#featured.length > 0;
    this.element.classList.toggle("charted", zones.length > 0);
    this.#key.replaceChildren(...(isShaded ? shadeKey() : []));
    this.#canvas.width = view.width * devicePixelRatio;
    this.#canvas.height = view.height * devicePixelRatio;
    context.scale(devicePixelRatio, devicePixelRatio);
    if (zones.length) paintLand(context, view, isShaded);
    context.fillStyle = getComputedStyle(this.#canvas).color;
    if (!isShaded) paintDensity(context, view);
  }

  /** Picks out the mark under the pointer, or else the zone. @param {PointerEvent} [event] */
  #point(event) {
    const { view } = this.#camera;
    const mark = event?.target instanceof Element ? event.target.closest(".arrow, .badge, .heat") : null;
    if (event) this.highlight(mark?.matches(".heat") ? null : (mark?.getAttribute("data-key") ?? null));
    const zone = event && view && !mark && zoneAt(view.unproject(pixelOf(this.#overlay, event)));
    this.#pointed.setAttribute("d", zone ? outline(zone, view) : "");
    this.#overlay.dataset.tip = zone ? tipOf(zone, this.#featured.length > 0) : "";
  }

  #controls() {
    /** @param {string} text @param {string} label @param {() => void} action */
    const button = (text, label, action) => {
      const element = html("button", { type: "button", class: "button", "aria-label": label }, text);
      element.addEventListener("click", action);
      return element;
    };
    const camera = this.#camera;
    return html(
      "div",
      { class: "controls" },
      button("+", "Zoom in", () => camera.steer((view) => view.zoomed(ZOOM_STEP))),
      button("−", "Zoom out", () => camera.steer((view) => view.zoomed(1 / ZOOM_STEP))),
      button("Fit", "Fit the map to the results", () => camera.fit()),
    );
  }
}

/** @param {import("./zones.js").Zone} zone @param {boolean} withTrips */
function tipOf({ id, title, borough }, withTrips) {
  const { pickups = 0, dropoffs = 0 } = zoneTrips.get(id) ?? {};
  const trips =
    withTrips && zoneTrips.size > 0 && `${plural(pickups, "pickup")}, ${plural(dropoffs, "dropoff")}`;
  return [title, [borough, `zone ${id}`].filter(Boolean).join(" · "), trips].filter(Boolean).join("\n");
}
