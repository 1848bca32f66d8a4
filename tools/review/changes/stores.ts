// Databases, queues, volumes and other stores that are deleted or replaced. Buckets and keys are in data.ts.
import { type Finding, finding } from "../finding";
import { describeKind, type Resource } from "../model/resource";
import { type Change, isRemoval } from "../preview";
import { named } from "../text";

/** AWS's stores, by the word for them. */
export const STORES = {
  database: [
    ...["rds.Instance", "rds.Cluster", "rds.GlobalCluster", "docdb.Cluster", "docdb.ElasticCluster", "dsql.Cluster"],
    ...["neptune.Cluster", "neptunegraph.Graph", "redshift.Cluster", "redshiftserverless.Namespace"],
    ...["timestreamwrite.Database", "timestreaminfluxdb.DbInstance", "keyspaces.Keyspace", "qldb.Ledger"],
    ...["lightsail.Database", "memorydb.Cluster", "glue.CatalogDatabase"],
  ],
  table: ["dynamodb.Table", "dynamodb.TableReplica", "keyspaces.Table", "timestreamwrite.Table", "s3tables.Table"],
  cache: ["elasticache.Cluster", "elasticache.ReplicationGroup", "elasticache.ServerlessCache"],
  "search index": ["opensearch.Domain", "opensearch.ServerlessCollection", "elasticsearch.Domain", "kendra.Index"],
  queue: ["sqs.Queue", "mq.Broker"],
  stream: ["kinesis.Stream", "kinesis.VideoStream", "msk.Cluster", "msk.ServerlessCluster"],
  volume: ["ebs.Volume", "lightsail.Disk", "fsx.OntapVolume", "fsx.OpenZfsVolume"],
  "file system": [
    ...["efs.FileSystem", "fsx.LustreFileSystem", "fsx.OntapFileSystem", "fsx.OpenZfsFileSystem"],
    "fsx.WindowsFileSystem",
  ],
  bucket: ["s3.DirectoryBucket", "s3tables.TableBucket", "lightsail.Bucket"],
  backup: ["backup.Vault", "glacier.Vault", "ebs.Snapshot", "rds.Snapshot", "rds.ClusterSnapshot"],
  repository: ["ecr.Repository", "ecrpublic.Repository", "codecommit.Repository", "codeartifact.Repository"],
  "user directory": ["cognito.UserPool", "directoryservice.Directory"],
  secret: ["secretsmanager.Secret"],
  "log group": ["cloudwatch.LogGroup"],
};

const NOUNS = new Map(Object.entries(STORES).flatMap(([noun, kinds]) => kinds.map((kind) => [kind, noun])));
/** Other providers' stores go by the end of their type. One that is missed is still named, as not examined. */
const FOREIGN_STORE =
  /^(?!aws:).*:\w*(Database|DatabaseInstance|DatabaseCluster|(?<!Route)Table|Dataset|Volume|VolumeClaim|Disk|Bucket|StorageAccount|FileSystem|Queue)$/;

function storeNoun({ kind, type }: Resource): string | undefined {
  return NOUNS.get(kind) ?? (FOREIGN_STORE.test(type) ? "store" : undefined);
}

export function losesStore({ op, before }: Change): boolean {
  if (!before || !isRemoval({ op })) return false;
  // A component may be called a database too, and holds nothing itself.
  return (before.provider !== undefined || NOUNS.has(before.kind)) && storeNoun(before) !== undefined;
}

export function storeChanges(change: Change): Finding[] {
  const { before, after } = change;
  if (!before || !losesStore(change)) return [];
  const store = `${storeNoun(before)} ${named(before.name)} (${describeKind(before)})`;
  const fate = before.retained
    ? "is left behind with its data, and this stack no longer manages it"
    : "is deleted with all that it holds";
  if (!after && before.retained) return [finding("note", before, `${store} ${fate}`)];
  const sentence = after ? `${store} is replaced by a new one, and the old one ${fate}` : `${store} ${fate}`;
  return [finding("risk", before, sentence, { gravity: before.kind === "cloudwatch.LogGroup" ? "slight" : "grave" })];
}
