// The slider's axis: the periods that have results end to end, with the time between them cut out.

import { DAY, seconds } from "../ui/format.js";

/** @typedef {{from: number, to: number, offset: number, activity: number[]}} Period */

/** The room of all cuts together, as a share of the periods. */
const CUTS = 0.03;

export class Axis {
  /** @param {Api.Timeline} timeline with a period at least */
  constructor({ periods, step }) {
    const lengths = periods.map(({ from, to }) => seconds(to) - seconds(from));
    const cut = Math.max(step, (CUTS * lengths.reduce((a, b) => a + b)) / periods.length);
    let next = 0;
    /** @type {Period[]} */
    this.periods = periods.map(({ from, to, activity }, index) => {
      const offset = next;
      next += lengths[index] + cut;
      return { from: seconds(from), to: seconds(to), offset, activity };
    });
    /** In seconds, as offsets are. */
    this.length = next - cut;
    this.step = step;
    /** Whether there are enough figures of activity to show how it changes. */
    this.hasProfile = this.length > 2 * step;
    this.from = this.periods[0].from;
    this.to = this.periods[periods.length - 1].to;
  }

  /** @param {number} at */
  offsetOf(at) {
    const { from, to, offset } = this.periods.findLast(({ from }) => from <= at) ?? this.periods[0];
    return offset + Math.max(0, Math.min(at, to) - from);
  }

  /** A cut stands for the end of the period before it. @param {number} place an offset */
  timeAt(place) {
    const { from, to, offset } = this.periods.findLast(({ offset }) => offset <= place) ?? this.periods[0];
    return Math.min(to, from + Math.max(0, place - offset));
  }

  /** Whether a time is within a day of some results. @param {number} at */
  isNear(at) {
    return this.periods.some(({ from, to }) => from - DAY <= at && at <= to + DAY);
  }

  /** The nearest time at or after this that has results. @param {number} at */
  next(at) {
    const period = this.periods.find(({ to }) => at <= to);
    return period ? Math.max(period.from, at) : this.to;
  }

  /** Each figure of a period's activity, with the time at which its step begins. @param {Period} period */
  steps({ from, to, activity }) {
    const first = Math.floor(from / this.step) * this.step;
    return activity.map((figure, index) => ({
      figure,
      from: Math.max(from, first + index * this.step),
      to: Math.min(to, first + (index + 1) * this.step),
    }));
  }

  /** The middle of the busiest step between two times. @param {number} from @param {number} to */
  busiest(from, to) {
    const steps = this.periods.flatMap((period) => this.steps(period));
    const within = steps.filter((step) => from <= step.from && step.from < to);
    const best = within.sort((a, b) => b.figure - a.figure)[0];
    return best ? Math.min(to - 1, Math.round((best.from + best.to) / 2)) : (from + to) / 2;
  }
}
