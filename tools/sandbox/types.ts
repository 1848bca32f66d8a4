// The public types of `dropbucket/sandbox`. They import nothing, so a user's compiler needs no other package for them.

/** Which program to deploy. */
export interface SandboxOptions {
  /** The folder that holds Pulumi.yaml, or one below it. @default the current folder */
  dir?: string;
  /** Whose config to use. @default the only stack, or else "dev" */
  stack?: string;
  /** The origins of the pages under test. The buckets, signers and token URL admit them. @default none */
  origins?: string[];
  /** Hears what `dropbucket dev` would print, such as the list of state-only resources. @default nothing is printed */
  log?(text: string): void;
  /** Interrupts the start. */
  signal?: AbortSignal;
}

/** Whom a token is for. */
export interface TokenOptions {
  /** The subject. @default the first of `identity.subjects`, or else "auth0|1001" */
  sub?: string;
  /** The session tags. @default a value for each tag that the stack requires */
  tags?: Record<string, string>;
  /** Chooses among several issuers. @default that of the first component by name */
  issuer?: string;
  /** Chooses among several audiences. @default that issuer's first */
  audience?: string;
}

/** A program, deployed to a local AWS account of its own. */
export interface Sandbox {
  /** What the program exports, with each `clientConfig` and signer URL pointing at the sandbox. */
  // biome-ignore lint/suspicious/noExplicitAny: a program may export anything
  outputs: Record<string, any>;
  /** An ID token with the program's own issuer and audience. It lasts an hour. */
  token(options?: TokenOptions): Promise<string>;
  /** Answers a GET with such a token, as text. It takes `sub`, `tag`, `issuer` and `audience` in its query. */
  tokenUrl: string;
  /** With `signer.selfHosted`: the variables that `createSigner` reads. Their key holds `signerPolicy` and no more. */
  signerEnv?: Record<string, string>;
  /** Options for any client of the AWS SDK, with the account's root key. */
  awsConfig: {
    region: string;
    endpoint: string;
    forcePathStyle: true;
    credentials: { accessKeyId: string; secretAccessKey: string };
  };
  /** With `malwareScan`: the stand-in for GuardDuty. It blocks a file that holds the text `DROPBUCKET-TEST-THREAT`. */
  scanner: {
    /** Holds back the verdicts on new files, until the returned function is called. */
    hold(): () => void;
    /** Resolves once every stored file has its verdict. */
    settled(): Promise<void>;
  };
  /** Ends its processes and servers, and deletes its files. */
  stop(): Promise<void>;
}
