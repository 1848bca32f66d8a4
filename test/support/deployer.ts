import deployerPolicy from "../../examples/deployer-policy.json";
import roleBoundary from "../../examples/role-boundary.json";
import { isAllowed } from "./iam";

export const ACCOUNT_IAM = "arn:aws:iam::123456789012";
export const BOUNDARY_ARN = `${ACCOUNT_IAM}:policy/boundary-for-uploads`;

/** The condition keys of a request from a stack that is set up as the docs say. */
const AS_DOCUMENTED = {
  "iam:PermissionsBoundary": BOUNDARY_ARN,
  "aws:RequestTag/app": "uploads",
  "aws:ResourceTag/app": "uploads",
  "kms:ViaService": "s3.eu-west-1.amazonaws.com",
  "kms:EncryptionContext:aws:s3:arn": "arn:aws:s3:::uploads-1234567",
};

/** The deployer's policy, with the tests' issuers and the team's own function filled in. */
export const DEPLOYER_POLICY = JSON.stringify(deployerPolicy)
  .replaceAll("example.eu.auth0.com", "*.auth0.test")
  .replaceAll("YOUR_FUNCTION", "theirs");
export const ROLE_BOUNDARY = JSON.stringify(roleBoundary);

export function allows(policy: string, action: string, resource: string, context = {}): boolean {
  return isAllowed(JSON.parse(policy).Statement, { action, resource, context: { ...AS_DOCUMENTED, ...context } });
}
