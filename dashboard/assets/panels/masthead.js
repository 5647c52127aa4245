// What is being shown, what the processor is doing, and whether the page can still be trusted.

import { byId, setProse, setText } from "../ui/dom.js";
import { duration } from "../ui/format.js";

/** A working processor saves a snapshot at least every 30 s. */
const LONGEST_SILENCE = 60;

/** @type {Record<Api.Phase, [text: string, tone: string]>} */
const PHASES = {
  starting: ["Starting", "busy"],
  reading: ["Reading input", "busy"],
  working: ["Live", "good"],
  standby: ["On standby", "idle"],
  recovering: ["Recovering", "bad"],
  stopped: ["Stopped", "idle"],
  finished: ["Finished", "idle"],
};

/** @type {Date | null} */
let lastContact = null;

/** @param {[text: string, tone: string]} phase @param {string | null} warning */
function announce([text, tone], warning) {
  setText(byId("phase"), text);
  byId("phase").dataset.tone = tone;
  const banner = byId("banner");
  banner.hidden = !warning;
  banner.dataset.tone = tone === "busy" ? "calm" : "bad";
  setProse(banner, warning ?? "");
}

/** @param {Api.Engine} engine @param {Api.Waiting} waiting */
function announceWait({ phase }, { reason, message }) {
  const tone = ["topic", "close", "trips"].includes(reason) ? "busy" : "bad";
  const text = phase === "working" || phase === "starting" ? "Waiting" : PHASES[phase][0];
  announce([text, tone], `${message[0].toUpperCase()}${message.slice(1)}.`);
}

/** @param {Api.Status} status */
export function showMasthead({ engine, notice, queries, version }) {
  lastContact = new Date();
  document.body.classList.remove("disconnected");
  document.title = engine?.source ? `${engine.source} · taxistream` : "taxistream";
  setText(byId("source"), engine?.source ?? "");
  setText(byId("version"), `v${version}`);
  byId("synthetic").hidden = !engine?.synthetic;
  byId("nothing").hidden = queries.length > 0;

  if (!engine) {
    announce(["Result files only", "idle"], notice && `Showing the result files alone: ${notice}`);
  } else if (engine.phase === "working" && engine.age_seconds > LONGEST_SILENCE) {
    const silence = duration(engine.age_seconds);
    announce(
      ["Silent", "bad"],
      `The processor has not reported for ${silence}. This is the last that it said.`,
    );
  } else if (engine.waiting?.message) {
    announceWait(engine, engine.waiting);
  } else {
    announce(PHASES[engine.phase], null);
  }
}

export function showDisconnected() {
  document.body.classList.add("disconnected");
  const since = lastContact ? ` This is the page as of ${lastContact.toLocaleTimeString("en-GB")}.` : "";
  announce(
    ["Disconnected", "bad"],
    `The server does not answer; still trying.${since} If the run has ended, “taxi-processor view DIR” shows its results.`,
  );
}
