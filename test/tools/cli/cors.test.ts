import { readFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { corsRulesIn, parseCorsXml } from "../../../tools/doctor/cors-file";
import { dropbucket, SAVED_AS } from "../../support/cli";

const fixture = (name: string) => path.join(__dirname, "fixtures", name);
const XML = readFileSync(fixture("cors.xml"), "utf8");
const CONSOLE_JSON = readFileSync(fixture("cors.json"), "utf8");
const RULES = [
  {
    id: "téléversement",
    allowedOrigins: ["https://app.example.com", "http://localhost:3000"],
    allowedMethods: ["GET", "PUT", "POST", "DELETE"],
    allowedHeaders: ["*"],
    exposeHeaders: ["ETag"],
    maxAgeSeconds: 3000,
  },
  { id: "007", allowedOrigins: ["https://*.example.org"], allowedMethods: ["GET"] },
];

const read = (text: string) => corsRulesIn(/^\s*</.test(text) ? parseCorsXml(text) : JSON.parse(text), false);

describe("a CORS file gives the clean file's rules", () => {
  it.each(
    Object.entries({
      "S3's XML": XML,
      "no namespace or declaration": XML.replace(/ xmlns="[^"]*"|<\?xml.*/g, ""),
      "a namespace prefix": XML.replace(/<(\/?)(?=\w)/g, "<$1s3:").replace("xmlns", "xmlns:s3"),
      "blank lines before the declaration": `\n\n  ${XML}`,
      "a rule and a DOCTYPE in a comment": XML.replace("<CORSRule>", "<!-- <!DOCTYPE x><CORSRule></CORSRule> -->$&"),
      "a comment inside a value": XML.replace("app.example", "app.<!-- was www -->example"),
      "CDATA and character references": XML.replace(">*<", "><![CDATA[*]]><")
        .replace("//*", "//&#42;")
        .replace("é", "&#xE9;"),
      "values on lines of their own": XML.replace(/>([^<\s]+)</g, ">\n  $1\n<"),
      "lower-case methods and tags": XML.replace(/>(GET|PUT)<|<\/?Allowed\w+>/g, (text) => text.toLowerCase()),
      "tags in two spellings": XML.replace(/AllowedMethod(?=>DELETE)|(?<=DELETE<\/)AllowedMethod/g, "AllowedMethods"),
      "the console's JSON": CONSOLE_JSON,
      "the AWS CLI's output": `{"CORSRules": ${CONSOLE_JSON}}`,
      "the AWS CLI's input": `{"Bucket": "media", "CORSConfiguration": {"CORSRules": ${CONSOLE_JSON}}}`,
      CloudFormation: `{"CorsRules": ${CONSOLE_JSON.replace("Expose", "Exposed").replace("Seconds", "")}}`,
      "this command's own output": JSON.stringify(RULES),
      "one string for a list, and a number in quotes": CONSOLE_JSON.replace(/\[("[^"]*")\]/g, "$1").replace(
        ": 3000",
        ': "3000"',
      ),
      "spaces around values": CONSOLE_JSON.replace(/"(GET|ETag|https[^"]*)"/g, '" $1 "'),
      "null for what is not set": CONSOLE_JSON.replace('"007",', '"007", "ExposeHeaders": null,'),
    }),
  )("with %s", (_, text) => {
    expect(read(text)).toEqual({ rules: RULES, asTyped: RULES, warnings: [] });
  });

  it("with one rule and no list around it", () => {
    expect(read(JSON.stringify(JSON.parse(CONSOLE_JSON)[0])).rules).toEqual([RULES[0]]);
  });
});

describe("a CORS file is refused, with its cause,", () => {
  it.each([
    ["an external entity", XML.replace("<CORSC", '<!DOCTYPE x [<!ENTITY e SYSTEM "cors.json">]>$&'), "has a DOCTYPE"],
    ["a tag left open", `\n${XML.replace("</ID>", "")}`, "not well-formed XML on line 15"],
    ["a cut-off end", XML.slice(0, XML.lastIndexOf("<CORSRule>")), "not well-formed XML"],
    ["a misspelt rule", XML.replace(/CORSRule>/, "CORSRul>").replace("</CORSRule>", "</CORSRul>"), '"CORSRul" beside'],
    ["a misspelt field", XML.replaceAll("ExposeHeader", "ExposHeader"), 'Did you mean "exposeHeaders"?'],
    ["text outside any field", XML.replace("<ID>", "HEAD<ID>"), 'the text "HEAD" loose in a rule'],
    ["two max ages", XML.replace("<ID>", "<MaxAgeSeconds>1</MaxAgeSeconds>$&"), "corsRules[0].maxAgeSeconds"],
    ["OPTIONS", XML.replace(">POST<", ">OPTIONS<"), /corsRules\[0\].allowedMethods\[2\].*answers preflights itself/],
    ["no rules", "<CORSConfiguration/>", "corsRules: is empty"],
    ["101 rules", JSON.stringify(Array(101).fill(RULES[1])), "has 101 rules, and AWS allows 100"],
    ["200,000 levels", "<a>".repeat(200_000), "nested too deeply"],
    ["a web page", "<!DOCTYPE html><html></html>", "is a web page"],
    ["a bucket policy", '{"Version": "2012-10-17", "Statement": []}', "is a bucket or IAM policy"],
    ["Google's form", '[{"origin": ["*"], "method": ["GET"], "maxAgeSeconds": 60}]', "Google Cloud Storage"],
    ["null", "null", "corsRules[0]: null is not valid"],
  ])("for %s", (_, text, cause) => {
    expect(() => read(text)).toThrow(cause);
  });
});

it("warns of an origin that the bucket has not been matching as written", () => {
  const { rules, warnings } = read(XML.replace("app.example.com", "app.example.com/"));
  expect(rules).toEqual(RULES);
  expect(warnings).toEqual([expect.stringContaining('"https://app.example.com/" is not how a browser sends')]);
});

describe("dropbucket cors", () => {
  it("prints the rules alone on standard output, and warnings on standard error", async () => {
    const input = SAVED_AS["PowerShell's UTF-16"](XML.replace("<ExposeHeader>ETag</ExposeHeader>", ""));
    const { code, stdout, stderr } = await dropbucket(["cors", "-"], { input });
    expect(code).toBe(0);
    expect(JSON.parse(stdout)).toEqual([{ ...RULES[0], exposeHeaders: undefined }, RULES[1]]);
    expect(stderr).toMatch(/^warning: corsRules\[0\]: .* does not expose ETag/);
  });

  it("exits 1 with the file's name and no result when a rule is invalid", async () => {
    const result = await dropbucket(["cors", "-"], { input: XML.replace(">POST<", ">PATCH<") });
    expect(result).toMatchObject({
      code: 1,
      stdout: "",
      stderr: expect.stringContaining("standard input has a problem"),
    });
  });

  it("says which rule matches a request, and why the earlier ones do not", async () => {
    const request = ["--origin", "https://WWW.example.org/page#id_token=x", "--method", "get"];
    const { code, stdout } = await dropbucket(["cors", fixture("cors.xml"), ...request]);
    expect(code).toBe(0);
    expect(stdout).toContain('corsRules[1] ("007") matches GET from https://www.example.org.');
    expect(stdout).toContain('corsRules[0] ("téléversement") does not allow the origin');
  });

  it("matches origins as the file has them, as S3 would", async () => {
    const input = XML.replace("app.example.com", "app.example.com/");
    const { code, stderr } = await dropbucket(["cors", "-", "--origin", "https://app.example.com"], { input });
    expect([code, stderr]).toEqual([2, expect.stringContaining('"https://app.example.com/" is not how')]);
  });

  it("exits 2 and says why when no rule matches, without a header's value", async () => {
    const request = [
      "--origin",
      "https://www.example.org",
      "--method",
      "GET",
      "--headers",
      "Range, Authorization: s3cret",
    ];
    const { code, stdout } = await dropbucket(["cors", fixture("cors.json"), ...request]);
    expect(code).toBe(2);
    expect(stdout).toContain('corsRules[1] ("007") does not allow the headers "range", "authorization".');
    expect(stdout).not.toContain("s3cret");
  });
});
