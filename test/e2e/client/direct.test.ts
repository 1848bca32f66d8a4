import { clientSuite } from "./suite";

clientSuite("direct");
