// Serves one preview of one contender, as a language host would, then reports its peak memory.
import { listenGrpc } from "../../tools/sandbox/listen";

const [contender, count, dist] = process.argv.slice(2);

function declare() {
  const bare = contender === "ours" ? undefined : require("./bare");
  const account = bare?.lookUpAccount();
  return Array.from({ length: Number(count) }, (_, index) => {
    const name = `media${index}`;
    const args = {
      origins: ["https://app.example.com"],
      identity: { issuer: `https://t${index}.auth0.com/`, audiences: ["client"] },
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
