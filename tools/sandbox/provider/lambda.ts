import { readFileSync } from "node:fs";
import type {
  Architecture,
  FunctionUrlAuthType,
  Lambda,
  UpdateFunctionConfigurationRequest,
} from "@aws-sdk/client-lambda";
import { zipSync } from "fflate";
import { z } from "zod";
import {
  flag,
  fromSdk,
  optionalNumber,
  optionalText,
  type Properties,
  type ResourceTypes,
  resourceType,
  retag,
  tags,
  text,
  texts,
  toSdk,
} from "./resource-type";
import { setOfTexts } from "./sets";

const asset = z.union([z.looseObject({ path: text }), z.looseObject({ text })]);
const archive = z.looseObject({ assets: z.record(text, asset) });

function zip({ assets }: z.infer<typeof archive>): Uint8Array {
  const content = (file: z.infer<typeof asset>): Buffer =>
    file.path ? readFileSync(String(file.path)) : Buffer.from(String(file.text));
  return zipSync(Object.fromEntries(Object.entries(assets).map(([name, file]) => [name, content(file)])), { level: 0 });
}

const functionInputs = {
  name: text.regex(/^[\w-]{1,64}$/),
  code: archive,
  role: text,
  runtime: text,
  handler: text,
  description: optionalText,
  architectures: texts.optional(),
  memorySize: optionalNumber,
  timeout: optionalNumber,
  environment: z.strictObject({ variables: z.record(text, text).optional() }).optional(),
  loggingConfig: z
    .strictObject({
      logFormat: text,
      logGroup: optionalText,
      applicationLogLevel: optionalText,
      systemLogLevel: optionalText,
    })
    .optional(),
  tags,
};

function configuration(
  inputs: z.infer<z.ZodObject<typeof functionInputs>>,
): UpdateFunctionConfigurationRequest & { Role: string } {
  const { name, role, runtime, handler, description = "", memorySize, timeout, loggingConfig, environment } = inputs;
  return {
    ...toSdk<object>({ runtime, handler, description, memorySize, timeout, loggingConfig }),
    FunctionName: name,
    Role: role,
    Environment: { Variables: environment?.variables ?? {} },
  };
}

const cors = z.strictObject({
  allowOrigins: texts.optional(),
  allowMethods: texts.optional(),
  allowHeaders: texts.optional(),
  exposeHeaders: texts.optional(),
  allowCredentials: flag,
  maxAge: z.number().max(86_400).optional(),
});
const URL_NAMES = { authorizationType: "AuthType" };

/** The settings as the real provider sends them. */
function corsAsSent(given: z.infer<typeof cors>): Properties {
  const entries = Object.entries(given).map(([name, it]) => [name, Array.isArray(it) ? setOfTexts(it) : it]);
  return { allowCredentials: false, ...Object.fromEntries(entries) };
}

function urlConfig(inputs: { cors?: z.infer<typeof cors> }): { FunctionName: string; AuthType: FunctionUrlAuthType } {
  return toSdk({ ...inputs, cors: inputs.cors && corsAsSent(inputs.cors) }, URL_NAMES);
}

/** The real provider adds these permissions for a URL that anyone may call, and never removes them. */
async function openToAll(lambda: Lambda, FunctionName: string): Promise<void> {
  const permissions = [
    { StatementId: "FunctionURLAllowPublicAccess", Action: "lambda:InvokeFunctionUrl", FunctionUrlAuthType: "NONE" },
    { StatementId: "FunctionURLAllowInvokeAction", Action: "lambda:InvokeFunction", InvokedViaFunctionUrl: true },
  ] as const;
  for (const permission of permissions) {
    await lambda.addPermission({ FunctionName, Principal: "*", ...permission }).catch((error: Error) => {
      if (error.name !== "ResourceConflictException") throw error;
    });
  }
}

/** A function's name or ARN, its alias or version if it has one, and the statement's ID. */
const PERMISSION_ID = /^((?:arn:.*:function:)?[^:]+)(?::([^:]+))?\/(.+)$/;

const permissionInputs = {
  function: text,
  qualifier: optionalText,
  statementId: text,
  action: text,
  principal: text,
  sourceArn: optionalText,
  sourceAccount: optionalText,
  functionUrlAuthType: optionalText,
  invokedViaFunctionUrl: flag,
};

export const lambdaTypes: ResourceTypes = {
  Function: resourceType({
    inputs: functionInputs,
    defaults: { memorySize: 128, timeout: 3 },
    autoName: { property: "name", maxLength: 64 },
    replaceOn: ["name"],
    async create({ lambda }, inputs) {
      const Architectures = inputs.architectures as Architecture[] | undefined;
      await lambda.createFunction({
        ...configuration(inputs),
        Architectures,
        Code: { ZipFile: zip(inputs.code) },
        Tags: inputs.tags,
      });
      return inputs.name;
    },
    async update({ lambda }, FunctionName, inputs, old) {
      const Architectures = inputs.architectures as Architecture[] | undefined;
      const { FunctionArn: Resource } = await lambda.updateFunctionConfiguration(configuration(inputs));
      await lambda.updateFunctionCode({ FunctionName, Architectures, ZipFile: zip(inputs.code) });
      await retag(inputs.tags, old.tags, {
        add: (Tags) => lambda.tagResource({ Resource, Tags }),
        remove: (TagKeys) => lambda.untagResource({ Resource, TagKeys }),
      });
    },
    async read({ lambda }, FunctionName) {
      const { Configuration: live = {}, Tags = {} } = await lambda.getFunction({ FunctionName });
      const { role, runtime, handler, memorySize, timeout } = fromSdk(live);
      const environment = live.Environment && { variables: live.Environment.Variables };
      return {
        name: FunctionName,
        arn: live.FunctionArn,
        role,
        runtime,
        handler,
        memorySize,
        timeout,
        environment,
        tags: Tags,
      };
    },
    delete: ({ lambda }, FunctionName) => lambda.deleteFunction({ FunctionName }),
  }),

  FunctionUrl: resourceType({
    inputs: {
      functionName: text,
      authorizationType: z.enum(["NONE", "AWS_IAM"]),
      invokeMode: optionalText,
      cors: cors.optional(),
    },
    replaceOn: ["functionName"],
    compareAs: { cors: corsAsSent },
    async create({ lambda }, inputs) {
      await lambda.createFunctionUrlConfig(urlConfig(inputs));
      if (inputs.authorizationType === "NONE") await openToAll(lambda, inputs.functionName);
      return inputs.functionName;
    },
    update: ({ lambda }, _id, inputs) =>
      lambda.updateFunctionUrlConfig({ ...urlConfig(inputs), ...(!inputs.cors && { Cors: {} }) }),
    async read({ lambda }, functionName) {
      const live = await lambda.getFunctionUrlConfig({ FunctionName: functionName });
      const { functionUrl, functionArn, authorizationType, invokeMode, cors: liveCors } = fromSdk(live, URL_NAMES);
      const urlId = new URL(String(functionUrl)).hostname.split(".")[0];
      return { functionName, functionUrl, functionArn, urlId, authorizationType, invokeMode, cors: liveCors };
    },
    delete: ({ lambda }, FunctionName) => lambda.deleteFunctionUrlConfig({ FunctionName }),
  }),

  Permission: resourceType({
    inputs: permissionInputs,
    autoName: { property: "statementId", maxLength: 100 },
    replaceOn: Object.keys(permissionInputs) as (keyof typeof permissionInputs)[],
    rewritten: ["function", "qualifier"],
    async create({ lambda }, inputs) {
      await lambda.addPermission(
        toSdk<Parameters<typeof lambda.addPermission>[0]>(inputs, { function: "FunctionName" }),
      );
      return `${inputs.function}${inputs.qualifier ? `:${inputs.qualifier}` : ""}/${inputs.statementId}`;
    },
    async read({ lambda }, id) {
      const [, FunctionName, Qualifier, statementId] = PERMISSION_ID.exec(id) ?? [];
      const statements: { Sid: string }[] =
        JSON.parse((await lambda.getPolicy({ FunctionName, Qualifier })).Policy ?? "{}").Statement ?? [];
      const exists = statements.some(({ Sid }) => Sid === statementId);
      return exists ? { function: FunctionName, qualifier: Qualifier, statementId } : undefined;
    },
    delete: ({ lambda }, _id, { function: FunctionName, qualifier: Qualifier, statementId: StatementId }) =>
      lambda.removePermission({ FunctionName, Qualifier, StatementId }),
  }),
};
