import { Struct } from "google-protobuf/google/protobuf/struct_pb";
import type { Properties } from "./resource-type";

export const fromStruct = (struct: Struct | undefined): Properties => struct?.toJavaScript() ?? {};
// The round trip drops undefined values, which a Struct cannot hold.
export const toStruct = (properties: object): Struct => Struct.fromJavaScript(JSON.parse(JSON.stringify(properties)));
