import { byId } from "./dom.js";

const OFFSET = 14;

/** Shows the `data-tip` of whatever is under the pointer or the finger. */
export function enableTips() {
  const tip = byId("tip");
  /** @param {PointerEvent} event */
  function follow({ target, clientX, clientY }) {
    const text = target instanceof Element && target.closest("[data-tip]")?.getAttribute("data-tip");
    tip.hidden = !text;
    if (!text) return;
    tip.textContent = text;
    const { clientWidth } = document.documentElement;
    const left = Math.max(4, Math.min(clientX + OFFSET, clientWidth - tip.offsetWidth - 4));
    const above = clientY - OFFSET - tip.offsetHeight;
    tip.style.translate = `${left}px ${above < 0 ? clientY + OFFSET : above}px`;
  }
  addEventListener("pointermove", follow);
  addEventListener("pointerdown", follow);
  addEventListener("scroll", () => tip.toggleAttribute("hidden", true));
}
