import { setClock } from "../../client/network/http";
import { bucketUrl } from "../../core/config/bucket-url";
import { quote } from "../../core/settings/problems";
import { fail, pass, skip, type Verdict, type Verdicts, warn } from "./checklist";
import { type Answer, Refusal } from "./http";
import { diagnose } from "./refusals";
import type { Run } from "./run";
import { duration } from "./token";

/** S3 refuses a signature at 15 minutes. */
const MAX_SKEW_SECONDS = 300;

function judgeBucket({ config }: Run, url: string, answer: Answer): Verdict {
  const { status, code, message, headers } = answer;
  const said = new Refusal(url, answer).message;
  const region = headers.get("x-amz-bucket-region") ?? config.region;
  if (code === "NoSuchBucket") {
    return fail(
      `There is no bucket ${quote(config.bucket)}. ${said}`,
      "Correct bucket, or save the stack's outputs again.",
    );
  }
  if (region !== config.region || /Redirect|IllegalLocation/.test(code)) {
    const fix = region === config.region ? "Set region to the bucket's." : `Set region to ${quote(region)}.`;
    return fail(`The bucket is not in ${config.region}, and a preflight cannot follow a redirect. ${said}`, fix);
  }
  if (/Acceleration/i.test(message)) return fail(said, "Deploy with accelerate, or take it out of the config.");
  if (code === "AccessDenied" || code === "NoSuchKey") return pass(`${url} answers.`);
  return fail(
    status < 300 ? `${url} does not answer as S3 does.` : said,
    "Check bucket, region, hostSuffix and endpoints.s3.",
  );
}

/** Takes S3's time for signatures and for the token's expiry, as the client does. */
function adoptClock(date: string | null): Verdict {
  const time = Date.parse(date ?? "");
  if (Number.isNaN(time)) return skip("S3's answer has no Date.");
  setClock(time);
  const ahead = (Date.now() - time) / 1000;
  if (Math.abs(ahead) <= MAX_SKEW_SECONDS) return pass("This machine agrees with S3.");
  return warn(
    `This machine is ${duration(ahead)} ${ahead > 0 ? "ahead of" : "behind"} S3, so doctor goes by S3's time, as the client does.`,
    "Set the clock. Other tools will get RequestTimeTooSkewed.",
  );
}

/** An unsigned request for a missing key, whose refusal tells that the bucket is there, and the time. */
export async function checkBucket(run: Run): Promise<Verdicts> {
  const url = bucketUrl(run.config);
  try {
    const answer = await run.http.ask({ method: "GET", url: url + run.mark });
    return { bucket: judgeBucket(run, url, answer), clock: adoptClock(answer.headers.get("date")) };
  } catch (error) {
    return { bucket: diagnose(error, run.config) };
  }
}
