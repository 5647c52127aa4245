// Asking the server, no more often than is useful.

const TIMEOUT_MS = 5000;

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
 * @template T
 * @param {string} name
 * @param {number} everyMs the least time between two requests
 * @param {(data: T) => void} onData
 * @param {(message: string) => void} [onError]
 * @returns {(stamp: unknown) => Promise<void>}
 */
export function poller(name, everyMs, onData, onError) {
  let answeredStamp = "";
  let answer = "";
  let notBefore = 0;
  return async (stamp) => {
    const wanted = JSON.stringify(stamp);
    if (wanted === answeredStamp || performance.now() < notBefore) return;
    notBefore = Infinity;
    const previous = answer;
    try {
      answer = await ask(name);
      answeredStamp = wanted;
    } catch (error) {
      // The status loop reports a lost connection; the last answer stays on the page.
      if (!(error instanceof ServerError)) return;
      answer = "";
      return onError?.(error.message);
    } finally {
      notBefore = performance.now() + everyMs;
    }
    if (answer !== previous) onData(JSON.parse(answer));
  };
}
