// IAM patterns as sets of strings. `covers` may wrongly say no and `overlaps` may wrongly say yes, never the reverse.

/** A token is one literal character, `${...}` for a policy variable, or one of these. */
const ANY_RUN = "<*>";
const ANY_ONE = "<?>";

export class Pattern {
  private parsed?: string[];

  /** `text` is as written, for display. `source` is in IAM's syntax, and in lower case where case is ignored. */
  constructor(
    readonly text: string,
    readonly source = text,
  ) {}

  get tokens(): string[] {
    this.parsed ??= (this.source.match(/\$\{[^{}]*\}|./gsu) ?? []).map(tokenFor);
    return this.parsed;
  }

  get isLiteral(): boolean {
    return !/[*?$]/.test(this.source);
  }
}

function tokenFor(written: string): string {
  if (written === "*") return ANY_RUN;
  if (written === "?") return ANY_ONE;
  if (/^\$\{[*?$]\}$/.test(written)) return written.charAt(2);
  // A variable's name ignores case, and its default value does not.
  return isVariable(written) && !written.includes(",") ? written.toLowerCase() : written;
}

function isVariable(token: string): boolean {
  return token.startsWith("${");
}

export const EVERYTHING = new Pattern("*");

export interface Syntax {
  wildcards: boolean;
  variables: boolean;
  ignoreCase?: boolean;
}

export function patternOf(text: string, { wildcards, variables, ignoreCase }: Syntax): Pattern {
  const source = text.replace(/\$\{[^{}]*\}|[*?]/g, (special) => {
    if (special.length === 1) return wildcards ? special : `\${${special}}`;
    return variables ? special : `\${$}${patternOf(special.slice(1), { wildcards, variables }).source}`;
  });
  return new Pattern(text, ignoreCase ? source.toLowerCase() : source);
}

export function hasWildcard(pattern: Pattern): boolean {
  return !pattern.isLiteral && pattern.tokens.some((token) => token === ANY_RUN || token === ANY_ONE);
}

/** Backtracks only to the last `*`, so it is never worse than quadratic. */
function matchTokens(wide: string[], narrow: string[], fits: (wide: string, narrow: string) => boolean): boolean {
  let wideAt = 0;
  let narrowAt = 0;
  let lastRun = -1;
  let narrowAtRun = 0;
  while (narrowAt < narrow.length) {
    const token = wide[wideAt];
    if (token === ANY_RUN) {
      lastRun = wideAt++;
      narrowAtRun = narrowAt;
    } else if (token !== undefined && fits(token, narrow[narrowAt] ?? "")) {
      wideAt++;
      narrowAt++;
    } else if (lastRun >= 0) {
      wideAt = lastRun + 1;
      narrowAt = ++narrowAtRun;
    } else {
      return false;
    }
  }
  return wide.slice(wideAt).every((token) => token === ANY_RUN);
}

function includesToken(wide: string, narrow: string): boolean {
  return wide === narrow || (wide === ANY_ONE && narrow !== ANY_RUN && !isVariable(narrow));
}

/** Whether `wide` matches every string that `narrow` does, whatever the variables hold. */
export function covers(wide: Pattern, narrow: Pattern): boolean {
  if (wide.source === narrow.source || wide.source === "*") return true;
  return !wide.isLiteral && matchTokens(wide.tokens, narrow.tokens, includesToken);
}

function meetsToken(one: string, other: string): boolean {
  return one === other || one === ANY_ONE || other === ANY_ONE;
}

function agreeUpToRun(one: string[], other: string[]): boolean {
  const length = Math.min(one.indexOf(ANY_RUN), other.indexOf(ANY_RUN));
  return one.slice(0, length).every((token, index) => meetsToken(token, other[index] ?? ""));
}

/** Whether some string may match both. */
export function overlaps(one: Pattern, other: Pattern): boolean {
  if (one.isLiteral && other.isLiteral) return one.source === other.source;
  const loosened = ({ tokens }: Pattern): string[] => tokens.map((token) => (isVariable(token) ? ANY_RUN : token));
  const [first, second] = [loosened(one), loosened(other)];
  if (!first.includes(ANY_RUN)) return matchTokens(second, first, meetsToken);
  if (!second.includes(ANY_RUN)) return matchTokens(first, second, meetsToken);
  // Each has a `*` that can take the other's middle, so only their ends can disagree.
  return agreeUpToRun(first, second) && agreeUpToRun(first.toReversed(), second.toReversed());
}

/** What any of the patterns match, or with `negated` what none does. */
export interface Match {
  negated: boolean;
  patterns: Pattern[];
}

export const ANYTHING: Match = { negated: false, patterns: [EVERYTHING] };

/** Whether a match may take in some of what a pattern matches. */
export function mayMatch(match: Match, pattern: Pattern): boolean {
  return match.negated
    ? !match.patterns.some((excluded) => covers(excluded, pattern))
    : match.patterns.some((included) => overlaps(included, pattern));
}

/** Whether a match takes in all that a pattern matches. */
export function surelyMatches(match: Match, pattern: Pattern): boolean {
  return match.negated
    ? !match.patterns.some((excluded) => overlaps(excluded, pattern))
    : match.patterns.some((included) => covers(included, pattern));
}

export function textsOf(match: Match): string[] {
  return match.patterns.map(({ text }) => text);
}

export function actionPattern(action: string): Pattern {
  return patternOf(action, { wildcards: true, variables: false, ignoreCase: true });
}
