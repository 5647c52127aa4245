// The keys of a chart's series. Dense lines hide each other, so a click leaves one series alone.

import { html } from "../ui/dom.js";

/** @param {() => void} onChange */
export function legend(onChange) {
  const element = html("div", { class: "legend" });
  let listed = "";
  /** @type {Api.Datum | undefined} */
  let alone;

  /** @param {Api.Datum} key @param {number} at */
  function entry(key, at) {
    const button = html("button", { class: `series-${at}`, type: "button" }, String(key));
    button.addEventListener("click", () => {
      alone = alone === key ? undefined : key;
      onChange();
    });
    return button;
  }

  /** Lists the series, and gives them back with no lines in the hidden ones. @param {Api.Chart} data */
  function show({ by, series }) {
    const keys = by ? series.map(({ key }) => key) : [];
    // Buttons are kept while the keys stay, so that the focus is not lost.
    if (JSON.stringify(keys) !== listed) element.replaceChildren(...keys.map(entry));
    listed = JSON.stringify(keys);
    alone = keys.find((key) => key === alone);
    for (const [at, button] of [...element.children].entries())
      button.ariaPressed = String(keys[at] === alone);
    return series.map(({ key, lines }) => ({
      key,
      lines: alone === undefined || key === alone ? lines : [],
    }));
  }
  return { element, show };
}
