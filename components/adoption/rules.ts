import type { Findings } from "../framework/findings";

export function adoptionRules(settings: { adopt: boolean; bucketName?: string }, findings: Findings): void {
  findings.refuse(
    ["adopt"],
    () => settings.adopt && !settings.bucketName && "needs the existing bucket's name. Set bucketName.",
  );
}
