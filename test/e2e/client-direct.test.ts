import { clientSuite } from "./client/suite";

clientSuite("direct");
