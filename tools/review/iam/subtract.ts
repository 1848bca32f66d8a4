// A statement is a box of requests, with a side for its principals, actions, resources and each condition.
// Taking one list of boxes from another leaves what only the first has. Doubt leaves too much, never too little.
import { covers, type Match, surelyMatches } from "./pattern";
import type { Condition, Statement } from "./statement";

/** Boxes can splinter exponentially, so the work on one pair of policies is capped, in pattern comparisons. */
const MAX_WORK = 2_000_000;

export class TooComplex extends Error {}

interface Split<T> {
  inside?: T;
  outside?: T;
}

const SIDES = ["principals", "actions", "resources"] as const;

function splitList<T extends Match>(part: T, cover: Match): Split<T> {
  const inside = part.patterns.filter((pattern) => surelyMatches(cover, pattern));
  const taken = new Set(inside);
  const outside = part.patterns.filter((pattern) => !taken.has(pattern));
  return {
    inside: inside.length > 0 ? { ...part, patterns: inside } : undefined,
    outside: outside.length > 0 ? { ...part, patterns: outside } : undefined,
  };
}

/** The patterns that `cover` leaves out and `part` may not. */
function newlyExcluded(part: Match, cover: Match): Match["patterns"] {
  return cover.patterns.filter((pattern) => !part.patterns.some((excluded) => covers(excluded, pattern)));
}

function splitSide(part: Match, cover: Match): Split<Match> {
  if (!part.negated) return splitList(part, cover);
  if (!cover.negated) return cover.patterns.some(({ source }) => source === "*") ? { inside: part } : {};
  const patterns = newlyExcluded(part, cover);
  return {
    inside: { negated: true, patterns: [...part.patterns, ...patterns] },
    outside: patterns.length > 0 ? { negated: false, patterns } : undefined,
  };
}

function splitCondition(part: Condition, cover: Condition): Split<Condition> {
  if (part.subject !== cover.subject || (part.ifExists && !cover.ifExists)) return {};
  if (part.negated) return newlyExcluded(part, cover).length === 0 ? { inside: part } : {};
  const split = splitList(part, cover);
  return part.divisible || !split.outside ? split : {};
}

/** Whether one of a statement's own conditions ensures this one. */
function ensures(statement: Statement, condition: Condition): boolean {
  return statement.conditions.some((own) => {
    const { inside, outside } = splitCondition(own, condition);
    return inside && !outside;
  });
}

function subtractOne(part: Statement, cover: Statement): Statement[] {
  const left: Statement[] = [];
  let core = part;
  for (const side of SIDES) {
    const { inside, outside } = splitSide(core[side], cover[side]);
    if (!inside) return [part];
    if (outside) left.push({ ...core, [side]: outside });
    core = { ...core, [side]: inside };
  }
  for (const condition of cover.conditions) {
    if (ensures(core, condition)) continue;
    const splits = core.conditions.map((own) => splitCondition(own, condition));
    const index = splits.findIndex(({ inside }) => inside);
    const { inside, outside } = splits[index] ?? {};
    if (!inside || !outside) return [part];
    left.push({ ...core, conditions: core.conditions.with(index, outside) });
    core = { ...core, conditions: core.conditions.with(index, inside) };
  }
  return left;
}

function matchesOf(statement: Statement): Match[] {
  return [...SIDES.map((side) => statement[side]), ...statement.conditions];
}

/** A long pattern counts as several, since comparing two can take the product of their lengths. */
function sizeOf(statement: Statement): number {
  const patterns = matchesOf(statement).flatMap((match) => match.patterns);
  return patterns.reduce((size, { source }) => size + Math.ceil((source.length + 1) / 64), 0);
}

function isSameMatch(one: Match, other: Match | undefined): boolean {
  if (one.negated !== other?.negated || one.patterns.length !== other.patterns.length) return false;
  return one.patterns.every(({ source }, index) => source === other.patterns[index]?.source);
}

/** Most statements stay as they are from one side of a change to the other, and need no splitting. */
function isSame(one: Statement, other: Statement): boolean {
  const hasSameCondition = (condition: Condition, index: number): boolean => {
    const twin = other.conditions[index];
    return condition.subject === twin?.subject && condition.ifExists === twin.ifExists && isSameMatch(condition, twin);
  };
  return (
    SIDES.every((side) => isSameMatch(one[side], other[side])) &&
    one.conditions.length === other.conditions.length &&
    one.conditions.every(hasSameCondition)
  );
}

/** Taking one NotAction or NotResource list from another leaves too much, so let the other statements go first. */
function exactFirst(statement: Statement, others: Statement[]): Statement[] {
  const sides = SIDES.filter((side) => statement[side].negated);
  const isRough = (other: Statement): number =>
    Number(sides.some((side) => splitSide(statement[side], other[side]).outside));
  return sides.length === 0 ? others : others.toSorted((a, b) => isRough(a) - isRough(b));
}

/** The parts of `statements` that `others` do not surely cover. Effects are ignored. Throws `TooComplex`. */
export function subtract(statements: Statement[], others: Statement[]): Statement[] {
  if (statements.length === 0 || others.length === 0) return statements;
  let work = 0;
  const spend = (amount: number): void => {
    work += amount;
    if (work > MAX_WORK) throw new TooComplex();
  };
  return statements.flatMap((statement) => {
    spend(others.length);
    if (others.some((other) => isSame(statement, other))) return [];
    let parts = [statement];
    for (const other of exactFirst(statement, others)) {
      spend(parts.reduce((size, part) => size + sizeOf(part), 0) * sizeOf(other));
      parts = parts.flatMap((part) => subtractOne(part, other));
    }
    return parts;
  });
}

/** The conditions that alone kept one of `others` from covering a part. */
export function unmetConditions(part: Statement, others: Statement[]): Condition[] {
  const [fewest = []] = others
    .filter((other) => other.conditions.length > 0 && subtractOne(part, { ...other, conditions: [] }).length === 0)
    .map((other) => other.conditions.filter((condition) => !ensures(part, condition)))
    .sort((a, b) => a.length - b.length);
  return fewest;
}
