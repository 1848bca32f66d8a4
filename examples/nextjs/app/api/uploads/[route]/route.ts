import { getSigner } from "../../../../lib/signer";

function handle(request: Request): Promise<Response> {
  return getSigner()(request);
}

export { handle as GET, handle as POST };
