import { AUDIENCE } from "../issuer";
import { WILDCARD_FOLDER } from "../program";
import { ANN } from "../trial";
import { type Fact, refusal } from "./fact";

const OWN_FOLDER_ALONE = ["upload-small", "isolation-write", "isolation-read", "isolation-list", "isolation-delete"];

export const SIGN_IN_FACTS: Fact[] = [
  {
    id: "issuer-slash",
    claim: "A provider's ARN and condition keys keep the issuer's trailing slash",
    markedBy: /keep the issuer's trailing slash/,
    async probe(trial) {
      const { providerArn } = trial.setting.deployed;
      if (!providerArn.endsWith("/")) throw new Error(`The provider's ARN is ${providerArn}.`);
      await trial.doctorPasses("direct", "sign-in");
      return `Signed in through ${providerArn}.`;
    },
  },
  {
    id: "subject-variable",
    claim: "The subject works as a policy variable for an issuer with a slash",
    markedBy: /:sub\}/,
    async probe(trial) {
      await trial.doctorPasses("direct", ...OWN_FOLDER_ALONE);
      return "A user reached their own folder, and not the second user's.";
    },
  },
  {
    id: "tag-variable",
    claim: "A token's session tag works as a policy variable",
    async probe(trial) {
      await trial.doctorPasses("strict", ...OWN_FOLDER_ALONE);
      return "A user reached their tenant's folder, and not the second tenant's.";
    },
  },
  {
    id: "azp",
    claim: "STS matches `azp` in place of `aud`",
    markedBy: /`azp` in place of/,
    async probe(trial) {
      const { roleArn } = trial.config("direct");
      await trial.eventually(() => trial.signIn(roleArn, { ...ANN, aud: "another", azp: AUDIENCE }));
      const wrong = trial.signIn(roleArn, { ...ANN, aud: AUDIENCE, azp: "another" });
      await refusal("A token with another azp", wrong, /^(InvalidIdentityToken|AccessDenied)/);
      return "The right azp was enough, and the right aud was not.";
    },
  },
  {
    id: "sts-errors",
    claim: "STS refuses an unknown issuer or audience with `InvalidIdentityToken`",
    async probe(trial) {
      const wrong = (what: string, claims: object): Promise<string> =>
        refusal(what, trial.signIn(trial.config("direct").roleArn, { ...ANN, ...claims }), /^InvalidIdentityToken/);
      const issuer = await wrong("Another issuer", { iss: `${trial.setting.plan.issuerUrl}another/` });
      return `Issuer: ${issuer} Audience: ${await wrong("Another audience", { aud: "another" })}`;
    },
  },
  {
    id: "unsafe-subjects",
    claim: "The trust policy refuses a subject that cannot name one folder",
    async probe(trial) {
      const { roleArn } = trial.config("direct");
      await trial.eventually(() => trial.signIn(roleArn, { sub: "ann" }));
      const subjects = ["an*", "an?", "ann/a", ".."];
      for (const sub of subjects) await refusal(`The subject ${sub}`, trial.signIn(roleArn, { sub }));
      return `Refused the subjects ${JSON.stringify(subjects)}.`;
    },
  },
  {
    id: "wildcard-in-variable",
    claim: "Whether a `*` in a policy variable's value is literal",
    markedBy: /`\*`.*literal/,
    isOpen: true,
    async probe(trial) {
      const { s3 } = await trial.probeAs(trial.setting.deployed.wildcardRoleArn, "an*");
      const deleteIn = (folder: string): Promise<unknown> =>
        s3.deleteObject({ Bucket: trial.config("direct").bucket, Key: `${WILDCARD_FOLDER}${folder}/missing` });
      await trial.eventually(() => deleteIn("an*"));
      try {
        await deleteIn("ann");
        return "It is a wildcard: the subject an* reached the folder of ann.";
      } catch (error) {
        if ((error as Error).name !== "AccessDenied") throw error;
        return "It is literal: the subject an* did not reach the folder of ann.";
      }
    },
  },
];
