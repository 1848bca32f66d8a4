// Finds the roles of this stack that a policy names.
import { textsOf } from "../iam/pattern";
import { signInStatements } from "../iam/sign-in";
import type { Statement } from "../iam/statement";
import type { Holder } from "./holders";
import { targetFor } from "./stack";
import type { World } from "./world";

/** The role of this stack that an ARN names. */
export function roleAt({ stack, holders }: World, arn: string): Holder | undefined {
  const role = stack.find("iam.Role", arn);
  return role && holders.get(`role ${targetFor(role).key}`);
}

/** For each of a statement's principals, the role of this stack that it is, if any. */
export function principalRoles(world: World, { principals }: Statement): (Holder | undefined)[] {
  return textsOf(principals).map((principal) => {
    const arn = principal.replace(/^AWS:/, "");
    const role = roleAt(world, arn);
    // A new role has no ARN yet, and another account may have one of its name. Its provider's ARN tells the account.
    const known = [
      role?.resource?.outputs.arn,
      ...signInStatements(role?.entry).flatMap((it) => textsOf(it.principals)),
    ];
    return known.some((other) => String(other).includes(`:iam::${arn.split(":")[4]}:`)) ? role : undefined;
  });
}
