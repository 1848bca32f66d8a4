// Whether more connections would add speed. A slow request may mean a full link, or a limit on each connection, and
// only requests that had more company than an earlier one tell which. No I/O and no clock.
import { CONNECTIONS } from "../../core/objects/parts";
import { isTelling, paceOf, RISK_SECONDS, type Sample } from "./link-estimate";

/** A host's connections are compared with half as many. */
export const FEW = CONNECTIONS / 2;
/** More connections have helped if they brought this many times the speed. Less may be chance. */
const GAIN = 1.5;
/** A request that keeps this share of its baseline's pace was not slowed by its company. */
const UNSLOWED = 0.85;
/** It allows so many times the connections: two lead to all of one host's, and those to all four hosts'. */
const GROWTH = 4;
/** On a full link a trial only puts more at risk, so there is one in this many requests. */
const TRIAL_EVERY = 16;

/** What has been learnt since the last cut. */
class Findings {
  /** How many connections add speed, or are on trial. */
  connections = 1;
  /** A trial is not for files far larger than the one that led to it. */
  largest = Infinity;
  /** For each size, the latest of the requests that had the least company. */
  baselines: Sample[] = [];
  /** A request that kept all its pace beside a host's other connections adds 1, and a slowed one takes some away. */
  evidence = 0;
}

/** Round trips weigh more on a smaller request, unless both are long. */
function areComparable(one: Sample, other: Sample): boolean {
  return (isTelling(one) && isTelling(other)) || (one.bytes <= 2 * other.bytes && other.bytes <= 2 * one.bytes);
}

export class Headroom {
  /** Whether a request of the present size has yet to show its pace in little company. */
  lacksBaseline = false;
  #found = new Findings();
  #beforeCut?: Findings;
  #untilTrial = 0;

  /** Whether one host's connections have been seen not to fill the link. That takes two clear requests, or more. */
  get exceedsOneHost(): boolean {
    return this.#found.evidence > 1.5;
  }

  /** Whether a request may join so many others, however long they take. */
  admits(bytes: number, others: number): boolean {
    return others === 0 || (others < this.#found.connections && bytes <= this.#found.largest);
  }

  delivered(sample: Sample): void {
    this.#resumeIfSame(sample);
    const { baselines } = this.#found;
    const baseline = baselines.find((other) => areComparable(sample, other)) ?? sample;
    this.lacksBaseline = Math.round(Math.min(sample.sharers, baseline.sharers)) > FEW;
    if (Math.round(sample.sharers) <= Math.round(baseline.sharers)) {
      this.#found.baselines = [sample, ...baselines.filter((other) => !areComparable(sample, other))];
      // A trial of hardly more connections than that could never be judged, and so would never end.
      if (isTelling(sample) && this.#found.connections < GAIN * sample.sharers) this.#allow(1);
    } else if (sample.sharers >= GAIN * baseline.sharers) {
      this.#compare(sample, baseline);
    }
    // Quicker requests multiply without a trial, since many of them fit in the window.
    if (isTelling(sample) && --this.#untilTrial <= 0) this.#tryMore(sample, baselines.length === 0);
  }

  /** The link may now be another. */
  cut(): void {
    if (this.exceedsOneHost) this.#beforeCut = this.#found;
    this.#found = new Findings();
  }

  /** A link that had room is taken for the same if the first request after a cut is as quick as before. */
  #resumeIfSame(sample: Sample): void {
    const before = this.#beforeCut;
    if (!before) return;
    this.#beforeCut = undefined;
    const isAsQuick = (old: Sample): boolean => areComparable(sample, old) && paceOf(sample) >= UNSLOWED * paceOf(old);
    if (before.baselines.some(isAsQuick)) this.#found = before;
    else this.#untilTrial = 0;
  }

  #compare(sample: Sample, baseline: Sample): void {
    const kept = Math.min(paceOf(sample) / paceOf(baseline), 1);
    // How many connections at the baseline's pace would carry as much.
    const worth = kept * sample.sharers;
    const hasHelped = worth >= GAIN * baseline.sharers;
    if (hasHelped) this.#untilTrial = TRIAL_EVERY;
    if (isTelling(sample)) this.#allow(hasHelped ? worth * (kept >= UNSLOWED ? GROWTH : GAIN) : 1);
    // With less company, it did not have a host's other connections beside it for most of its time.
    if (sample.sharers <= FEW + 1 || this.exceedsOneHost) return;
    this.#found.evidence = Math.max(0, this.#found.evidence + (kept - UNSLOWED) / (1 - UNSLOWED));
  }

  /** Tries twice as many connections as there were, or as the window holds. */
  #tryMore({ bytes, seconds, sharers }: Sample, isFirst: boolean): void {
    // A trial takes twice as long as one request, so a very slow link must first have stayed up for two.
    if (Math.round(sharers) > FEW || (isFirst && seconds > 2 * RISK_SECONDS)) return;
    this.#untilTrial = TRIAL_EVERY;
    // The first request's company was a guess, which is not doubled.
    this.#allow(2 * Math.max(isFirst ? 1 : Math.round(sharers), (sharers * RISK_SECONDS) / seconds), 2 * bytes);
  }

  #allow(connections: number, largest = Infinity): void {
    Object.assign(this.#found, { connections: Math.floor(connections), largest });
  }
}
