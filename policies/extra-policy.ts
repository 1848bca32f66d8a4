export { isPublic } from "../core/iam/statement";
