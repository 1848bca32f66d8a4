import { quote } from "./problems";

/** What templates, shells and tutorials leave where a value belongs. */
const PLACEHOLDERS = [
  /\$\{.*\}|\{\{.*\}\}|\$\(.*\)/,
  /^(\$[A-Z_]+|%[A-Z_]+%|<.*>|\{\w+\})$/,
  /(^|[^A-Z])YOUR[_-][A-Z]/,
  /^(your[_-]?client[_-]?id|change[_-]?me|replace[_-]?me)$/i,
  /^(CLIENT_ID|TODO|undefined)$/,
];

/** Says so if the text stands for a value that nobody filled in. */
export function unfilledPlaceholder(text: string): string | undefined {
  if (!PLACEHOLDERS.some((pattern) => pattern.test(text))) return undefined;
  return `${quote(text)} looks like a placeholder that was never filled in. Replace it with the real value.`;
}
