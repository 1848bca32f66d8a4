import { everyFolderPattern } from "../core/folders/prefix";
import type { Statement } from "../core/iam/statement";

const CONSUME_ACTIONS = [
  "sqs:ReceiveMessage",
  "sqs:DeleteMessage",
  "sqs:ChangeMessageVisibility",
  "sqs:GetQueueAttributes",
  "sqs:GetQueueUrl",
];

export interface Backend {
  bucketArn: string;
  folders: { prefix: string }[];
  versioned: boolean;
  scanned: boolean;
  queueArn?: string;
}

/** What the app's own server needs in order to take an event and read its file. It can change no file. */
export function backendStatements({ bucketArn, folders, versioned, scanned, queueArn }: Backend): Statement[] {
  const files = [...new Set(folders.map(({ prefix }) => `${bucketArn}/${everyFolderPattern(prefix)}*`))];
  // An event on a versioned bucket names a version, and reading one is an action of its own.
  const reads = versioned ? ["s3:GetObject", "s3:GetObjectVersion"] : ["s3:GetObject"];
  const statements: Statement[] = [
    {
      Sid: "Files",
      Effect: "Allow",
      Action: scanned ? [...reads, ...reads.map((read) => `${read}Tagging`)] : reads,
      Resource: files,
    },
  ];
  if (queueArn) statements.push({ Sid: "Events", Effect: "Allow", Action: CONSUME_ACTIONS, Resource: queueArn });
  return statements;
}
