/** Matches text against a pattern in which `*` is any run and `?` any one character. Never worse than quadratic. */
export function matchesWildcard(pattern: string, text: string): boolean {
  let patternAt = 0;
  let textAt = 0;
  let lastStar = -1;
  let textAtStar = 0;
  while (textAt < text.length) {
    if (pattern[patternAt] === "*") {
      lastStar = patternAt++;
      textAtStar = textAt;
    } else if (pattern[patternAt] === "?" || pattern[patternAt] === text[textAt]) {
      patternAt++;
      textAt++;
    } else if (lastStar >= 0) {
      patternAt = lastStar + 1;
      textAt = ++textAtStar;
    } else {
      return false;
    }
  }
  while (pattern[patternAt] === "*") patternAt++;
  return patternAt === pattern.length;
}
