// The scheduler and the planner of parts on a link that exists only as arithmetic.

import { type Load, Scheduler } from "../../client/network/scheduler";
import { planParts } from "../../client/transfers/part-plan";
import { PARTS_AHEAD } from "../../client/transfers/part-sender";
import { MAX_SINGLE_BYTES, partSizeFor } from "../../core/objects/parts";

export interface Link {
  /** In bytes a second, at a time. Connections share it evenly. */
  speed: number | ((now: number) => number);
  connectionSpeed?: number;
  roundTrip: number;
  /** Every open connection is reset this often. */
  cutEvery?: number;
  /** How much of each request the system takes at once, and reports as sent. */
  buffer?: number;
  /** False where a service worker hides it. */
  progress?: boolean;
}

interface Flight {
  host: number;
  /** When its preflight is over. */
  sendsAt: number;
  sent: number;
  reported?: number;
  reportedAt: number;
  answeredAt?: number;
}

const PROGRESS_SECONDS = 0.1;

export function simulate(link: Link, files: number[], { partsVary = true, hosts = 1, limit = 3600 } = {}) {
  const { connectionSpeed = Infinity, roundTrip, cutEvery = Infinity, buffer = 0, progress = true } = link;
  const speedAt = typeof link.speed === "number" ? () => link.speed as number : link.speed;
  const probes: { at: number; answer(): void }[] = [];
  const probed: number[] = [];
  const scheduler = new Scheduler(hosts, (host, onResult) => {
    probed.push(host);
    probes.push({ at: now + roundTrip, answer: () => onResult(true, now) });
  });
  const flights = new Map<Load, Flight>();
  const nextOf = new Map<Load, (() => void) | undefined>();
  const stopped: Load[] = [];
  const seen = { stored: 0, sent: 0, mostAtRisk: 0, mostInFlight: 0, mostOnHost: 0, largestPart: 0 };
  const total = files.reduce((sum, size) => sum + size, 0);
  let now = 0;
  let cutAt = cutEvery;

  function add(facts: Partial<Load>, then?: () => void) {
    const load = {
      ...facts,
      start(host) {
        const sendsAt = load.isPart ? now + roundTrip : now;
        flights.set(load, { host, sendsAt, sent: 0, reportedAt: sendsAt });
      },
      stop() {
        flights.delete(load);
        stopped.push(load);
      },
    } as Load;
    nextOf.set(load, then);
    scheduler.add(load, now);
  }

  for (const size of files) {
    if (size <= MAX_SINGLE_BYTES) {
      add({ bytes: size, anyHost: true });
      continue;
    }
    const plan = planParts(size, [], partSizeFor(size), () => ({
      each: partsVary ? scheduler.link.window / scheduler.connections : 0,
      connections: scheduler.hopedConnections,
    }));
    let running = 0;
    const addMore = () => {
      while (running < scheduler.hopedConnections + PARTS_AHEAD) {
        const { value } = plan.next();
        if (!value) return;
        running++;
        seen.largestPart = Math.max(seen.largestPart, value.size);
        add({ bytes: value.size, isPart: true, anyHost: true }, () => {
          running--;
          addMore();
        });
      }
    };
    addMore();
  }

  while (seen.stored < total && now < limit) {
    for (const load of stopped.splice(0)) add(load, nextOf.get(load));
    const all = [...flights.values()];
    seen.mostInFlight = Math.max(seen.mostInFlight, all.length);
    seen.mostOnHost = Math.max(seen.mostOnHost, ...all.map(({ host }) => all.filter((it) => it.host === host).length));

    // On to the next moment at which anything happens.
    const sending = [...flights].filter(([, flight]) => flight.sendsAt <= now && flight.answeredAt === undefined);
    const share = Math.min(connectionSpeed, speedAt(now) / sending.length);
    const next = Math.min(
      now + PROGRESS_SECONDS,
      cutAt,
      ...probes.map(({ at }) => at),
      ...all.map(({ sendsAt, answeredAt }) => answeredAt ?? sendsAt).filter((time) => time > now),
      ...sending.map(([load, { sent }]) => now + (load.bytes - sent) / share + 1e-9),
    );
    for (const [load, flight] of sending) {
      const moved = Math.min(share * (next - now), load.bytes - flight.sent);
      flight.sent += moved;
      seen.sent += moved;
      if (flight.sent >= load.bytes) flight.answeredAt = next + roundTrip;
    }
    now = next;
    for (const [load, flight] of sending) {
      if (!progress || flight.reported === load.bytes || now < flight.reportedAt + PROGRESS_SECONDS - 1e-6) continue;
      flight.reportedAt = now;
      flight.reported = Math.min(flight.sent + buffer, load.bytes);
      scheduler.progress(load, flight.reported, now);
    }
    seen.mostAtRisk = Math.max(
      seen.mostAtRisk,
      all.reduce((sum, { sent }) => sum + sent, 0),
    );

    for (const [load, { answeredAt = Infinity }] of [...flights]) {
      if (answeredAt > now) continue;
      flights.delete(load);
      scheduler.end(load, "delivered", now);
      seen.stored += load.bytes;
      nextOf.get(load)?.();
    }
    while (probes[0]?.at <= now) probes.shift().answer();
    if (now < cutAt) continue;
    cutAt += cutEvery;
    for (const load of [...flights.keys()]) {
      if (flights.has(load)) load.stop();
      scheduler.end(load, "cut", now);
    }
  }
  return { ...seen, probed, seconds: now, finished: seen.stored === total };
}
