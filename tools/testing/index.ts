import type * as pulumi from "@pulumi/pulumi";
import { type DocumentArgs, GET_POLICY_DOCUMENT, policyDocument } from "../sandbox/policy-document";
import { standInOutputs } from "../sandbox/stand-ins";

/** The account that the mocks stand for. */
export interface MockOptions {
  /** @default "us-east-1" */
  region?: string;
  /** @default "123456789012" */
  accountId?: string;
  /** The results of other lookups, by token. A lookup with none returns its own arguments. */
  lookups?: Record<string, Record<string, unknown>>;
}

/** Mocks for `pulumi.runtime.setMocks`. */
export interface Mocks extends pulumi.runtime.Mocks {
  /** Each resource that has been declared so far, with its inputs. */
  resources: pulumi.runtime.MockResourceArgs[];
}

/**
 * Pulumi mocks under which the components give names, ARNs and policies like those of a real deploy.
 *
 * @example
 * await pulumi.runtime.setMocks(createMocks({ region: "eu-west-1" }));
 */
export function createMocks({
  region = "us-east-1",
  accountId = "123456789012",
  lookups = {},
}: MockOptions = {}): Mocks {
  const resources: Mocks["resources"] = [];
  /** A provider's reference is its URN and its ID, so it ends in "::NAME::ID". */
  const regionOf = (provider = ""): string =>
    resources.find(({ type, name }) => type === "pulumi:providers:aws" && provider.includes(`${type}::${name}::`))
      ?.inputs.region ?? region;

  function answer({ token, inputs, provider }: pulumi.runtime.MockCallArgs): object | undefined {
    switch (token) {
      case "aws:index/getCallerIdentity:getCallerIdentity":
        return { id: accountId, accountId, arn: `arn:aws:iam::${accountId}:root`, userId: accountId };
      case "aws:index/getPartition:getPartition":
        return { id: "aws", partition: "aws", dnsSuffix: "amazonaws.com", reverseDnsPrefix: "com.amazonaws" };
      case "aws:index/getRegion:getRegion":
        return { id: regionOf(provider), name: regionOf(provider), region: regionOf(provider) };
      case GET_POLICY_DOCUMENT:
        return policyDocument(inputs as DocumentArgs);
      default:
        return undefined;
    }
  }

  return {
    resources,
    newResource(resource): pulumi.runtime.MockResourceResult {
      resources.push(resource);
      const { type, name, inputs, provider, id: existing } = resource;
      if (resource.custom === false && !existing) return { id: undefined, state: inputs };
      const given = existing ? { name: existing, ...inputs } : inputs;
      const { id, ...state } = standInOutputs(type, name, given, { region: regionOf(provider), accountId });
      return { id: existing || id, state };
    },
    call: (call) => ({ ...call.inputs, ...answer(call), ...lookups[call.token] }),
  };
}
