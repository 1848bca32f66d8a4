// Serves one preview of one contender, as a language host would, then reports its peak memory.
import { listenGrpc } from "../../tools/sandbox/listen";

const [contender, size, dist] = process.argv.slice(2);
const [count, others = 0] = size.split("+").map(Number);

function declareOthers() {
  const aws = require("@pulumi/aws");
  const Statement = [
    { Effect: "Allow", Action: ["sqs:SendMessage", "sqs:GetQueueUrl"], Resource: "arn:aws:sqs:*:*:jobs" },
  ];
  const policy = JSON.stringify({ Version: "2012-10-17", Statement });
  for (let index = 0; index < others; index++) new aws.iam.Policy(`other${index}`, { policy });
}

function declare() {
  if (others > 0) declareOthers();
  const bare = contender === "ours" ? undefined : require("./bare");
  const account = bare?.lookUpAccount();
  return Array.from({ length: count }, (_, index) => {
    const name = `media${index}`;
    const args = {
      origins: ["https://app.example.com"],
      // An account has one OIDC provider for each issuer.
      identity: { issuer: `https://${contender}${others}-${index}.auth0.com/`, audiences: ["client"] },
    };
    const { bucketArn, roleArn } = bare
      ? bare.bareUploads(name, args, account)
      : new (require(`${dist}/components`).BrowserUploads)(name, args);
    return { bucketArn, roleArn };
  });
}

const { LanguageServer } = require("@pulumi/pulumi/automation/server");
const { LanguageRuntimeService } = require("@pulumi/pulumi/proto/language_grpc_pb");
listenGrpc(LanguageRuntimeService, new LanguageServer(async () => ({ uploads: declare() }))).then(({ port }) =>
  process.send?.(port),
);
process.on("message", () => process.send?.(process.resourceUsage(), () => process.exit()));
process.on("disconnect", () => process.exit());
