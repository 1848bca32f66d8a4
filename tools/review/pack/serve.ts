// The program that Pulumi runs for `--policy-pack node_modules/dropbucket/policy-pack`.
import { PolicyPack } from "@pulumi/policy";
import { createPolicies } from "./policies";

new PolicyPack("dropbucket", { enforcementLevel: "mandatory", policies: createPolicies() });
