// Asking the server, no more often than is useful.

/** @typedef {(parameters: Record<string, string>) => void} Choose */

const TIMEOUT_MS = 5000;
/** The pause after a request is at least so many times as long as the request. */
const REST = 3;
/** The least pause while the slider moves. */
const MOVING_MS = 80;

/** The server answered, and said what is wrong. */
class ServerError extends Error {}

/**
 * @param {string} name a path under `api/`
 * @returns {Promise<string>} the JSON text
 */
export async function ask(name) {
  const response = await fetch(`api/${name}`, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (response.ok) return response.text();
  const { error = `The server answered with status ${response.status}.` } = await response
    .json()
    .catch(() => ({}));
  throw new ServerError(error);
}

/**
 * Makes a function to call with a stamp of all that the answer depends on. It asks when the stamp is new, one
 * request at a time, and reports an answer only if it differs from the last.
 *
 * Its `choose` asks at once with other parameters, which then stay until the server refuses them. Its `moveTo` asks
 * for another moment, as soon as the last request allows.
 *
 * @template T
 * @param {string} name
 * @param {number} everyMs the least time between two requests
 * @param {(data: T) => void} onData
 * @param {(message: string) => void} [onError]
 */
export function poller(name, everyMs, onData, onError) {
  /** @type {Record<string, string>} */
  let chosen = {};
  let [moment, askedMoment, stamp, answered, answer] = ["", "", "", "", ""];
  let [endedAt, tookMs, timer] = [-Infinity, 0, 0];
  let isAsking = false;

  /** @returns {Promise<void>} */
  async function refresh() {
    const [asked, start] = [chosen, performance.now()];
    const query = new URLSearchParams(moment ? { ...chosen, at: moment } : chosen).toString();
    const wanted = query + stamp;
    if (wanted === answered || isAsking) return;
    // A slow answer is asked for less often, as it takes the engine's processor time.
    const wait = endedAt + Math.max(moment === askedMoment ? everyMs : MOVING_MS, REST * tookMs) - start;
    clearTimeout(timer);
    if (wait > 0) {
      if (moment !== askedMoment) timer = window.setTimeout(refresh, wait);
      return;
    }
    [isAsking, askedMoment] = [true, moment];
    const reply = await ask(query ? `${name}?${query}` : name).catch((/** @type {Error} */ error) => error);
    isAsking = false;
    if (chosen !== asked) return refresh();
    if (reply instanceof ServerError) {
      [chosen, answered, answer] = [{}, "", ""];
      onError?.(reply.message);
    }
    // The status loop reports a lost connection; the last answer stays on the page.
    if (typeof reply === "string") {
      const isNew = reply !== answer;
      [answered, answer] = [wanted, reply];
      if (isNew) onData(JSON.parse(reply));
    }
    endedAt = performance.now();
    tookMs = endedAt - start;
    if (moment !== askedMoment) refresh();
  }

  /** @param {unknown} latest */
  function poll(latest) {
    stamp = JSON.stringify(latest);
    return refresh();
  }
  /** @type {Choose} */
  poll.choose = (parameters) => {
    [chosen, endedAt] = [parameters, -Infinity];
    refresh();
  };
  /** @param {Api.Time} at or nothing for the latest */
  poll.moveTo = (at) => {
    moment = at;
    if (stamp) refresh();
  };
  return poll;
}
