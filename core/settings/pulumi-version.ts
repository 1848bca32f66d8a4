/** The oldest Pulumi CLI that dropbucket runs on. docs/guides/production.md gives the reason. */
export const OLDEST_PULUMI_MINOR = 217;
export const OLDEST_PULUMI = `3.${OLDEST_PULUMI_MINOR}`;
