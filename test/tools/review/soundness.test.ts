import fc from "fast-check";
import { expect, test } from "vitest";
import { diffPreview } from "../../../tools/review/report";
import { isAllowed, type Request } from "./oracle";
import { BUCKET, declare, ISSUER, previewOf, ROLE_ARN, setting } from "./support";

const SEED = Number(process.env.SEED ?? 5);
const RUNS = Number(process.env.RUNS ?? 600);
const SUB = `\${${ISSUER}:sub}`;
const OTHER_ARN = "arn:aws:iam::123456789012:role/other";

const some = (...values: any[]) => fc.uniqueArray(fc.constantFrom(...values), { minLength: 1, maxLength: 3 });
const actions = some(
  "*",
  "s3:*",
  "s3:Get*",
  "s3:*Object",
  "s3:???Object",
  "s3:GetObject",
  "S3:getobject",
  "s3:PutObject",
  "s3:DeleteObject",
  "s3:ListBucket",
);
const keys = [
  "*",
  "u/*",
  `u/${SUB}/*`,
  `u/${SUB}*`,
  `*/${SUB}/*`,
  "u/?/*",
  "u/a/*",
  "u/a/f",
  "*/f",
  "u/${*}/*",
  "?*",
  "u/*/f",
];
const resources = some("*", BUCKET, `${BUCKET}*`, ...keys.map((key) => `${BUCKET}/${key}`));
const words = some("a", "A", "b", "a*", "*", "?", "ab", SUB);
const operators = (...names: string[]) => fc.constantFrom(...names.flatMap((name) => [name, name, `${name}IfExists`]));
const STRING_OPERATORS = ["StringEquals", "StringLike", "StringNotEquals", "StringNotLike", "StringEqualsIgnoreCase"];
const condition = fc.oneof(
  fc.tuple(operators(...STRING_OPERATORS), fc.constantFrom("s3:prefix", "S3:Prefix"), words),
  fc.tuple(
    operators(...STRING_OPERATORS.flatMap((it) => [`ForAllValues:${it}`, `ForAnyValue:${it}`])),
    fc.constant("aws:TagKeys"),
    words,
  ),
  fc.tuple(operators("Bool"), fc.constant("aws:SecureTransport"), some("true", "false", true)),
  fc.tuple(fc.constant("Null"), fc.constant("s3:prefix"), some("true", "false")),
  fc.tuple(
    operators("ArnEquals", "ArnNotLike"),
    fc.constant("aws:PrincipalArn"),
    some(ROLE_ARN, OTHER_ARN, "arn:aws:iam::*:role/*"),
  ),
  fc.tuple(operators("NumericLessThan"), fc.constant("s3:max-keys"), some(5, 50)),
);
const seldom = fc.constantFrom(false, false, false, true);
const fields = {
  denies: seldom,
  onBucket: fc.boolean(),
  principals: some("*", "*", ROLE_ARN, OTHER_ARN),
  notAction: seldom,
  actions,
  notResource: seldom,
  resources,
  conditions: fc.array(condition, { maxLength: 2 }),
};
const statement = fc.record(fields);

/** Small steps, since between two unrelated policies any verdict but "widens" would be rare. */
const edit = fc.tuple(
  fc.nat(),
  statement,
  fc.constantFrom("add", "remove", "grow", "shrink", "operator", "values", ...Object.keys(fields)),
  fc.constantFrom("actions", "resources", "conditions", "principals"),
);

function edited(statements: any[], [position, fresh, kind, field]: any): any[] {
  const index = position % statements.length;
  const old = statements[index];
  const [own, ...rest] = old?.conditions ?? [];
  const donor = fresh.conditions.find(([, key]) => key.toLowerCase() === own?.[1].toLowerCase());
  if (kind === "add" || !old) return [...statements, fresh];
  if (kind === "remove") return statements.toSpliced(index, 1);
  const change = {
    grow: { [field]: [...old[field], ...fresh[field].slice(0, 1)] },
    shrink: { [field]: old[field].length > 1 || field === "conditions" ? old[field].slice(1) : old[field] },
    operator: donor ? { conditions: [[donor[0], own[1], own[2]], ...rest] } : {},
    values: donor ? { conditions: [[own[0], own[1], donor[2]], ...rest] } : {},
  }[kind as string];
  return statements.with(index, { ...old, ...(change ?? { [kind]: fresh[kind] }) });
}

function documentsOf(statements: any[], Version = "2012-10-17") {
  const written = (it: any) => {
    const Condition = {};
    for (const [operator, key, values] of it.conditions)
      Condition[operator] = { ...Condition[operator], [key]: values };
    return {
      Effect: it.denies ? "Deny" : "Allow",
      ...(it.onBucket && { Principal: { AWS: it.principals } }),
      [it.notAction ? "NotAction" : "Action"]: it.actions,
      [it.notResource ? "NotResource" : "Resource"]: it.resources,
      Condition,
    };
  };
  return [false, true].map((onBucket) => ({
    Version,
    Statement: statements.filter((it) => it.onBucket === onBucket).map(written),
  }));
}

function reportOn(before: any[], after: any[]) {
  const stackOf = ([ofRole, ofBucket]: any[]) => ({
    grants: declare("iam.RolePolicy", { role: "uploader", policy: JSON.stringify(ofRole) }),
    bucketPolicy: setting("Policy", { policy: JSON.stringify(ofBucket) }),
  });
  return diffPreview(previewOf(stackOf(before), stackOf(after)));
}

const maybe = (...values: any[]) => fc.constantFrom(undefined, ...values);
const REQUESTS: Request[] = fc
  .sample(
    fc.record({
      principal: fc.constantFrom(ROLE_ARN, ROLE_ARN, OTHER_ARN),
      action: fc.constantFrom(
        "s3:GetObject",
        "s3:PutObject",
        "s3:DeleteObject",
        "s3:ListBucket",
        "s3:GetBucketAcl",
        "sqs:SendMessage",
      ),
      resource: fc.constantFrom(
        BUCKET,
        "arn:aws:s3:::media2/f",
        ...["u/a/f", "u/a/g", "u/b/f", "u/ab/f", "u/*/f", "x/a/f", "f", `u/${SUB}/f`].map((key) => `${BUCKET}/${key}`),
      ),
      context: fc.record({
        [`${ISSUER}:sub`]: maybe("a", "b", "ab"),
        "s3:prefix": maybe("a", "A", "b", "ab", "*", "", "zz"),
        "aws:tagkeys": maybe(["a"], ["b"], ["a", "b"], ["ab", "A"], ["*", "zz"]),
        "aws:securetransport": maybe("true", "false"),
        "s3:max-keys": maybe("1", "10", "100"),
      }),
    }),
    { seed: SEED, numRuns: 300 },
  )
  .map((request) => ({ ...request, context: { ...request.context, "aws:principalarn": request.principal } }));

test("no change is called safe if some request goes from denied to allowed", () => {
  const seen = { widened: 0, narrowedAndSafe: 0 };
  const versions = fc.constantFrom(...Array(19).fill("2012-10-17"), "2008-10-17");
  fc.assert(
    fc.property(
      fc.array(statement, { minLength: 1, maxLength: 4 }),
      fc.array(edit, { minLength: 1, maxLength: 2 }),
      versions,
      (statements, edits, version) => {
        const [before, after] = [documentsOf(statements, version), documentsOf(edits.reduce(edited, statements))];
        const allows = (documents: any[], request: Request) =>
          isAllowed(request.principal === ROLE_ARN ? documents : documents.slice(1), request);
        const { safe, findings } = reportOn(before, after);
        const opened = REQUESTS.find((request) => allows(after, request) && !allows(before, request));
        if (opened) seen.widened++;
        if (safe && findings.length > 0) seen.narrowedAndSafe++;
        if (safe) expect(opened).toBeUndefined();
      },
    ),
    { seed: SEED, numRuns: RUNS },
  );
  // Neither "everything widens" nor a sample that finds nothing would pass.
  expect(seen.widened).toBeGreaterThan(RUNS / 6);
  expect(seen.narrowedAndSafe).toBeGreaterThan(RUNS / 10);
}, 300_000);

/** Whole policies seldom put two given patterns or conditions side by side, so these try every pair. */
const WHOLE = { denies: false, onBucket: false, actions: ["*"], resources: ["*"], conditions: [] };
const VALUES = [["a"], ["a", "b"], ["a*"], ["?"]];
const ONE_SIDE = {
  resources: keys.flatMap((key) =>
    [false, true].map((notResource) => ({ notResource, resources: [`${BUCKET}/${key}`] })),
  ),
  "conditions on one value": STRING_OPERATORS.flatMap((operator) =>
    VALUES.map((values) => ({ conditions: [[operator, "s3:prefix", values]] })),
  ),
  "conditions on a set": [
    "ForAllValues:StringLike",
    "ForAnyValue:StringLike",
    "ForAllValues:StringNotLike",
    "ForAnyValue:StringNotLike",
  ].flatMap((operator) => VALUES.map((values) => ({ conditions: [[operator, "aws:TagKeys", values]] }))),
};

test.each(Object.entries(ONE_SIDE))("of any two %s, none that allows more is called safe", (_, sides) => {
  const policies = sides.map((side) => {
    const documents = documentsOf([{ ...WHOLE, ...side }]);
    return { side, documents, allowed: REQUESTS.map((request) => isAllowed(documents, request)) };
  });
  for (const before of policies) {
    const wider = policies.filter(({ allowed }) => allowed.some((it, index) => it && !before.allowed[index]));
    const missed = wider.filter((after) => reportOn(before.documents, after.documents).safe);
    expect(missed.map((after) => [before.side, after.side])).toEqual([]);
  }
});

test("splitting, reordering and respelling statements is no change", () => {
  const respelt = (it: any) => {
    const upper = { ...it, actions: it.actions.map((action: string) => action.toUpperCase()).reverse() };
    const byAction = it.notAction ? [upper] : upper.actions.map((action: string) => ({ ...upper, actions: action }));
    return it.notResource
      ? byAction
      : byAction.flatMap((part: any) => it.resources.map((one: string) => ({ ...part, resources: one })));
  };
  fc.assert(
    fc.property(fc.array(statement, { minLength: 1, maxLength: 4 }), (statements) => {
      expect(reportOn(documentsOf(statements), documentsOf(statements.flatMap(respelt).reverse())).findings).toEqual(
        [],
      );
    }),
    { seed: SEED, numRuns: RUNS / 5 },
  );
});
