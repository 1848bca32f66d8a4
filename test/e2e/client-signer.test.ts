import { clientSuite } from "./client/suite";

clientSuite("signer");
