// Figures and times as the page prints them. Wall-clock readings are handled as UTC, which has no clock changes.

export const DAY = 86_400;
export const UNKNOWN = "–";

const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const SHORT = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });
const DOLLARS = new Intl.NumberFormat("en-US", { style: "currency", currency: "USD" });
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** @param {number | null} count */
export const whole = (count) => (count === null ? UNKNOWN : WHOLE.format(count));

/** @param {number} count */
export const short = (count) => SHORT.format(count);

/** @param {number | null} amount */
export const dollars = (amount) => (amount === null ? UNKNOWN : DOLLARS.format(amount));

/** @param {number} count @param {string} noun */
export const plural = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} count */
export function bytes(count) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, count)) / 3));
  return `${(count / 1000 ** power).toFixed(power ? 1 : 0)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/** @param {string} time a month, a day or a whole reading */
export const seconds = (time) => Date.parse(time.length > 10 ? `${time.replace(" ", "T")}Z` : time) / 1000;

/** @param {Api.Time} time */
export const clock = (time) => time.slice(11);

/** @param {number} at seconds @param {{day?: boolean, year?: boolean}} [parts] */
export function date(at, { day = true, year = true } = {}) {
  const moment = new Date(at * 1000);
  const parts = [day && moment.getUTCDate(), MONTHS[moment.getUTCMonth()], year && moment.getUTCFullYear()];
  return parts.filter(Boolean).join(" ");
}

/** @param {number} length in seconds */
export function duration(length) {
  const size = Math.abs(length);
  if (size < 60) return `${Math.round(length)} s`;
  if (size < 7200) return `${Math.round(length / 60)} min`;
  return size < 2 * DAY ? `${Math.round(length / 3600)} h` : `${whole(length / DAY)} days`;
}
