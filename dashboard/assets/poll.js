// Asking the server, no more often than is useful.

/** @typedef {(parameters: Record<string, string>) => void} Choose */

const TIMEOUT_MS = 5000;
/** The pause after a request is at least so many times as long as the request. */
const REST = 3;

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
 * Its `choose` asks at once with other parameters, which then stay until the server refuses them.
 *
 * @template T
 * @param {string} name
 * @param {number} everyMs the least time between two requests
 * @param {(data: T) => void} onData
 * @param {(message: string) => void} [onError]
 */
export function poller(name, everyMs, onData, onError) {
  let [path, stamp, answered, answer] = [name, "", "", ""];
  let notBefore = 0;
  let isAsking = false;

  async function refresh() {
    const [askedPath, wanted, start] = [path, path + stamp, performance.now()];
    if (wanted === answered || isAsking || start < notBefore) return;
    isAsking = true;
    const reply = await ask(path).catch((/** @type {Error} */ error) => error);
    isAsking = false;
    if (path !== askedPath) return refresh();
    // A slow answer is asked for less often, as it takes the engine's processor time.
    notBefore = performance.now() + Math.max(everyMs, REST * (performance.now() - start));
    if (reply instanceof ServerError) {
      [path, answered, answer] = [name, "", ""];
      onError?.(reply.message);
    }
    // The status loop reports a lost connection; the last answer stays on the page.
    if (typeof reply !== "string") return;
    const isNew = reply !== answer;
    [answered, answer] = [wanted, reply];
    if (isNew) onData(JSON.parse(reply));
  }

  /** @param {unknown} latest */
  function poll(latest) {
    stamp = JSON.stringify(latest);
    refresh();
  }
  /** @type {Choose} */
  poll.choose = (parameters) => {
    path = `${name}?${new URLSearchParams(parameters)}`;
    notBefore = 0;
    refresh();
  };
  return poll;
}
