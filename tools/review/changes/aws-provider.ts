// Which account, region and endpoints the resources are managed in. The engine calls each resource the same when these
// change, and then looks for it in the new place.
import { type Finding, finding } from "../finding";
import { parsedJson } from "../iam/statement";
import { describeResource, fingerprint, type Resource } from "../model/resource";
import type { Change, Preview } from "../preview";
import { listed, named, namedList } from "../text";
import { canonical, groupBy, hiddenIn, knownText, type Props, records, texts, unique } from "../values";

const AWS_PROVIDER = /^pulumi:providers:aws(-native)?$/;
const DEFAULT_PROVIDER = /::pulumi:providers:aws::default(_\d\w*)?$/;
/** In the order that the provider assumes them. */
const ROLE_PROPS = ["assumeRoleWithWebIdentity", "assumeRole", "assumeRoles"];
/** A secret key or a session token belongs to its access key, so neither can name another account by itself. */
const CREDENTIAL_PROPS = ["accessKey", "sharedConfigFiles", "sharedCredentialsFile", "sharedCredentialsFiles"];

/** A provider holds its lists and objects as JSON text. */
function settingOf(provider: Resource, prop: string): unknown {
  const value = provider.inputs[prop];
  return typeof value === "string" && /^[[{]/.test(value) && !hiddenIn(value) ? parsedJson(provider, value) : value;
}

/** The ARNs alone, since a token or an external ID may stand beside them. */
function rolesOf(provider: Resource): string[] {
  return ROLE_PROPS.flatMap((prop) => records(settingOf(provider, prop)).flatMap(({ roleArn }) => texts(roleArn)));
}

function accountsOf(provider: Resource): string[] {
  return texts(settingOf(provider, "allowedAccountIds"));
}

/** Each difference in words. Credentials and endpoints are never quoted, since a URL may hold a password. */
function differences(before: Resource, after: Resource): string[] {
  const changes = (prop: string): boolean =>
    fingerprint(before, prop, settingOf(before, prop)) !== fingerprint(after, prop, settingOf(after, prop));
  const isHidden = (prop: string): boolean => [before, after].some(({ inputs }) => hiddenIn(inputs[prop]));
  const compared = (noun: string, props: string[], read: (provider: Resource) => string[]): string[] => {
    if (props.some((prop) => isHidden(prop) && changes(prop))) return [`a hidden ${noun} that may differ`];
    const [old = [], next = []] = [before, after].map(read);
    if (canonical(old) === canonical(next)) return [];
    const now = next.length > 0 ? `the ${noun} ${namedList(next)}` : `no ${noun}`;
    return [old.length > 0 ? `${now} in place of ${namedList(old)}` : now];
  };
  const [oldAccounts, newAccounts] = [accountsOf(before), accountsOf(after)];
  const admitsOthers = oldAccounts.length > 0 && newAccounts.some((account) => !oldAccounts.includes(account));
  // The provider refuses credentials of an account that is not listed, so with one listed they can be rotated.
  const isPinned = !isHidden("allowedAccountIds") && oldAccounts.length === 1 && newAccounts.length === 1;
  return [
    ...["profile", "region"].flatMap((prop) => compared(prop, [prop], ({ inputs }) => texts(inputs[prop]))),
    ...compared("role", ROLE_PROPS, rolesOf),
    ...(admitsOthers || isHidden("allowedAccountIds") ? compared("account", ["allowedAccountIds"], accountsOf) : []),
    ...(!isPinned && CREDENTIAL_PROPS.some(changes) ? ["credentials that may differ"] : []),
    ...(changes("endpoints") ? ["other endpoints"] : []),
  ];
}

function settingChanges({ before, after }: Change): Finding[] {
  if (!before || !after || !AWS_PROVIDER.test(after.type)) return [];
  const found = differences(before, after);
  if (found.length === 0) return [];
  const sentence = `provider ${named(after.name)} now has ${listed(found)}, so its resources may be managed in another account or place`;
  return [finding("unknown", after, sentence)];
}

/** A reference to a provider is its URN and its ID. A default provider's name holds its version. */
function providerOf({ provider = "" }: Resource): string {
  return provider.replace(/::[^:]*$/, "").replace(DEFAULT_PROVIDER, "::pulumi:providers:aws::default");
}

function moves(changes: Change[]): Finding[] {
  const moved = changes.flatMap(({ before, after }) =>
    before && after?.type.startsWith("aws:") && providerOf(before) !== providerOf(after) ? [{ before, after }] : [],
  );
  const groups = groupBy(moved, ({ before, after }) => `${providerOf(before)} ${providerOf(after)}`);
  return [...groups.values()].flatMap((group) => {
    const [{ before, after }] = group;
    const old = changes.find((change) => change.before?.urn === providerOf(before))?.before;
    const next = changes.find((change) => change.after?.urn === providerOf(after))?.after;
    const found = old && next ? differences(old, next) : undefined;
    if (found?.length === 0) return [];
    const resources = `${listed(group.map((it) => describeResource(it.after)))} ${group.length > 1 ? "move" : "moves"}`;
    const detail = found ? `, which has ${listed(found)}` : "";
    return finding("unknown", after, `${resources} to another provider${detail}, and perhaps to another account`);
  });
}

function accountIn(arn: unknown): string | undefined {
  return /^arn:[\w-]+:[\w-]+:[\w-]*:(\d{12}):/.exec(knownText(arn) ?? "")?.[1];
}

/** The accounts that the stack's new configuration allows. */
function configuredAccounts(config: Props, user: Resource): string[] {
  const entries = Object.entries(config).flatMap(([key, value]) =>
    key.startsWith("aws:") ? [[key.slice(4), value]] : [],
  );
  const provider = { ...user, inputs: Object.fromEntries(entries) };
  return texts(accountIn(rolesOf(provider).at(-1)) ?? accountsOf(provider)).filter(knownText);
}

/** A role can trust only an OIDC provider of its own account, so a new account there is the one that previews. */
function trustedAccounts({ before, after }: Change): string[] {
  const [old = [], next = []] = [before, after].map((role) =>
    texts(knownText(role?.inputs.assumeRolePolicy)?.match(/(?<=:iam::)\d{12}(?=:oidc-provider\/)/g)),
  );
  return old.length > 0 ? next.filter((account) => !old.includes(account)) : [];
}

/** A preview has no step for the default provider, so its account is compared with those in its resources' ARNs. */
function defaultAccountChanges({ changes, config }: Preview): Finding[] {
  const usesDefault = (side?: Resource): boolean => side !== undefined && DEFAULT_PROVIDER.test(providerOf(side));
  const kept = changes.filter(({ before, after }) => usesDefault(before) && usesDefault(after));
  const deployed = unique(kept.flatMap(({ before }) => accountIn(before?.outputs.arn) ?? []));
  const user = kept[0]?.after;
  if (!user || deployed.length === 0) return [];
  const accounts = [configuredAccounts(config, user), unique(kept.flatMap(trustedAccounts))].find(
    (some) => some.length > 0 && !some.some((account) => deployed.includes(account)),
  );
  if (!accounts) return [];
  const sentence = `the default provider now uses the account ${namedList(accounts, "or")}, but its resources are in ${namedList(deployed)}`;
  return [finding("unknown", { urn: "" }, sentence)];
}

export function awsProviderChanges(preview: Preview): Finding[] {
  return [...preview.changes.flatMap(settingChanges), ...moves(preview.changes), ...defaultAccountChanges(preview)];
}
