// Figures and times as the page prints them. Wall-clock readings are handled as UTC, which has no clock changes.

export const DAY = 86_400;
export const UNKNOWN = "–";

const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const SHORT = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });
const DOLLARS = new Intl.NumberFormat("en-US", { style: "currency", currency: "USD" });
const DIGITS = 6;
/** From here on a number no longer has all its digits. */
const HUGE = 2 ** 53;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** @param {number | null} count */
export const whole = (count) => (count === null ? UNKNOWN : WHOLE.format(count));

/** @param {number} count */
export const short = (count) => SHORT.format(count);

/** @param {number | null} amount */
export const dollars = (amount) => (amount === null ? UNKNOWN : DOLLARS.format(amount));

/** @param {number} count @param {string} noun */
export const plural = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} number */
const decimalsOf = (number) => number.toFixed(DIGITS).split(".")[1]?.replace(/0+$/, "").length ?? 0;

/** As many as the numbers have; for quotients, which never end, enough for a middling one. @param {number[]} sizes */
function decimalsFor(sizes) {
  const needed = sizes.reduce((most, size) => Math.max(most, decimalsOf(size)), 0);
  if (sizes.every((size) => Number(size.toFixed(DIGITS)) === size)) return needed;
  const middling = sizes.filter(Boolean).sort((a, b) => a - b);
  const digits = Math.floor(Math.log10(middling[middling.length >> 1])) + 1;
  return Math.min(DIGITS, Math.max(2, DIGITS - digits));
}

/**
 * Prints the numbers of one column, all with the same decimals so that they line up.
 * @param {Api.Column} column @param {number[]} numbers
 * @returns {(number: number) => string}
 */
export function numberPrinter({ type }, numbers) {
  const sizes = numbers.map(Math.abs).filter((size) => size < HUGE);
  const decimals = type === "double" ? decimalsFor(sizes) : type === "decimal" ? 2 : 0;
  const { format } = new Intl.NumberFormat("en-US", {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
    // A year or an id of four digits gets no comma.
    useGrouping: type !== "integer" || sizes.some((size) => size >= 10_000),
  });
  return (number) => (Math.abs(number) < HUGE ? format(number) : number.toExponential(DIGITS));
}

/** @param {number} count */
export function bytes(count) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, count)) / 3));
  return `${(count / 1000 ** power).toFixed(power ? 1 : 0)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/** @param {string} time a month, a day or a whole reading */
export const seconds = (time) => Date.parse(time.length > 10 ? `${time.replace(" ", "T")}Z` : time) / 1000;

/** The inverse of `seconds`, spelled for an address. @param {number} at */
export const reading = (at) => new Date(at * 1000).toISOString().slice(0, 19);

/** @param {number} at seconds */
export const weekday = (at) => new Date(at * 1000).toUTCString().slice(0, 3);

/** @param {Api.Time} time */
export const clock = (time) => time.slice(11);

/** @param {number} at seconds @param {{day?: boolean, year?: boolean}} [parts] */
export function date(at, { day = true, year = true } = {}) {
  const moment = new Date(at * 1000);
  const parts = [day && moment.getUTCDate(), MONTHS[moment.getUTCMonth()], year && moment.getUTCFullYear()];
  return parts.filter(Boolean).join(" ");
}

/** Like `14 Mar, 18:00`. @param {number} at seconds */
export const instant = (at) => `${date(at, { year: false })}, ${reading(at).slice(11, 16)}`;

/** @param {number} length in seconds */
export function duration(length) {
  const size = Math.abs(length);
  if (size < 60) return `${Math.round(length)} s`;
  if (size < 7200) return `${Math.round(length / 60)} min`;
  return size < 2 * DAY ? `${Math.round(length / 3600)} h` : `${whole(length / DAY)} days`;
}
