import { clientSuite } from "./suite";

clientSuite("signer");
