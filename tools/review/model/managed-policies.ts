import type { Props } from "../values";

/** The actions of the AWS managed policies that upload stacks tend to attach. Each applies to every resource. */
const ACTIONS = new Map([
  ["AdministratorAccess", ["*"]],
  ["AmazonS3FullAccess", ["s3:*", "s3-object-lambda:*"]],
  [
    "AmazonS3ReadOnlyAccess",
    ["s3:Get*", "s3:List*", "s3:Describe*", "s3-object-lambda:Get*", "s3-object-lambda:List*"],
  ],
  ["service-role/AWSLambdaBasicExecutionRole", ["logs:CreateLogGroup", "logs:CreateLogStream", "logs:PutLogEvents"]],
]);

export function managedStatement(arn: string): Props | undefined {
  const actions = ACTIONS.get(/^arn:[\w-]+:iam::aws:policy\/(.+)$/.exec(arn)?.[1] ?? "");
  return actions && { Effect: "Allow", Action: actions, Resource: "*" };
}
