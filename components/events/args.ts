import type * as pulumi from "@pulumi/pulumi";

/** Tells the app of each finished upload. Give one target, or none for a new queue. */
export interface EventsArgs {
  /**
   * Set to false to turn the group off.
   * @default true
   */
  enabled?: boolean;
  /** Your own standard SQS queue. Its policy is left alone. */
  queueArn?: pulumi.Input<string>;
  /** Your own standard SNS topic. Its policy is left alone. */
  topicArn?: pulumi.Input<string>;
  /** Your own Lambda function, which gains a permission for the bucket to invoke it. */
  functionArn?: pulumi.Input<string>;
}
