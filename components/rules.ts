import { prefixRelation } from "../core/folders/role-separation";
import { quote } from "../core/settings/problems";
import { bucketArn } from "../policies/arns";
import { renderDocument } from "../policies/document";
import { extraStatements, readExtraPolicy } from "../policies/extra-policy";
import { corsRules, storageRules } from "./bucket/rules";
import type { Findings } from "./framework/findings";
import { roleRules, rolesOf } from "./role/rules";
import type { Settings } from "./schema";

/** The sites that may call the bucket, however CORS was given. */
export function originsOf({ origins, corsRules }: Pick<Settings, "origins" | "corsRules">): string[] {
  return origins ?? [...new Set(corsRules?.flatMap((rule) => rule.allowedOrigins))];
}

function signerRules(settings: Settings, findings: Findings): void {
  findings.refuse(
    ["signer", "url"],
    () =>
      settings.signer?.url !== undefined &&
      !settings.signer.selfHosted &&
      "applies only to a signer on your own server. Set signer.selfHosted, or remove it.",
  );
  findings.refuse(["origins"], () => {
    if (!settings.signer || settings.signer.selfHosted) return undefined;
    const partial = originsOf(settings).find((origin) => origin !== "*" && origin.includes("*"));
    return (
      partial &&
      `${quote(partial)} has a wildcard, and the signer's function URL takes whole origins. List each site, or use signer.selfHosted.`
    );
  });
}

function eventRules(settings: Settings, findings: Findings): void {
  findings.refuse(["events"], () => {
    const targets = (["queueArn", "topicArn", "functionArn"] as const).filter((key) => settings.events?.[key]);
    return (
      targets.length > 1 &&
      `has ${targets.join(" and ")}, but S3 sends one event to one target. Give topicArn alone, and subscribe the rest to it.`
    );
  });
}

function cdnRules(settings: Settings, findings: Findings): void {
  findings.refuse(
    ["cdn"],
    () =>
      settings.cdn &&
      !settings.cdn.publicKeyPem &&
      !settings.cdn.publicPrefix &&
      "would serve nothing. Give publicKeyPem for signed URLs, or publicPrefix for files that are open to all.",
  );
  for (const { role } of rolesOf(settings, findings)) {
    findings.refuse(["cdn", "publicPrefix"], () => {
      const prefix = settings.cdn?.publicPrefix;
      if (!prefix) return undefined;
      return (
        prefixRelation({ prefix, issuer: undefined }, { prefix: role.prefix, issuer: undefined }) === "nameable" &&
        `${quote(prefix)} could be one user's folder under ${quote(role.prefix)}, and would publish it. Use a folder outside the users' own, or one that holds them all.`
      );
    });
  }
}

/** What can be told before the bucket exists. The merged policy is checked again once it does. */
function extraPolicyRules(settings: Settings, findings: Findings): void {
  findings.check(["extraBucketPolicy"], () => {
    const json = settings.extraBucketPolicy;
    if (json === undefined) return;
    renderDocument("bucket policy", readExtraPolicy(json));
    const partition = /arn:([a-z-]+):s3:::/.exec(json)?.[1] ?? "aws";
    if (settings.bucketName) extraStatements(json, bucketArn(partition, settings.bucketName));
  });
}

/** Every rule that spans the settings of `BrowserUploads`. */
export function browserUploadsRules(settings: Settings, findings: Findings): void {
  corsRules(settings, findings, () => settings.signer !== undefined);
  storageRules(settings, findings);
  roleRules(settings, findings);
  signerRules(settings, findings);
  eventRules(settings, findings);
  cdnRules(settings, findings);
  extraPolicyRules(settings, findings);
  findings.refuse(
    ["adopt"],
    () => settings.adopt && !settings.bucketName && "needs the existing bucket's name. Set bucketName.",
  );
}
