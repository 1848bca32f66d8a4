import * as pulumi from "@pulumi/pulumi";
import { settled } from "./pulumi-internals";

/** The same fields, each of which may be an output. */
export type InputsOf<Plain> = { [Key in keyof Plain]: pulumi.Input<Plain[Key]> };

export function isDeferred(value: unknown): boolean {
  return pulumi.Output.isInstance(value) || value instanceof Promise;
}

export function holdsDeferred(value: unknown): boolean {
  return isDeferred(value) || (typeof value === "object" && value !== null && Object.values(value).some(holdsDeferred));
}

/**
 * As `pulumi.output(inputs).apply(compute)`, but with as few outputs as will do, and none for plain inputs. Each
 * output costs dozens of promises, which is most of the time that a preview spends in this code.
 */
export function derive<Inputs extends Record<string, unknown>, Result>(
  inputs: Inputs,
  compute: (known: pulumi.UnwrappedObject<Inputs>) => Result,
): pulumi.Input<Result> {
  const late = Object.keys(inputs).filter((key) => holdsDeferred(inputs[key]));
  const finish = (values: unknown[]): Result => {
    const resolved = Object.fromEntries(late.map((key, index) => [key, values[index]]));
    return compute({ ...inputs, ...resolved } as pulumi.UnwrappedObject<Inputs>);
  };
  if (late.length === 0) return finish([]);
  const values = late.map((key) => inputs[key]);
  const [first] = values;
  if (late.length === 1 && pulumi.Output.isInstance(first))
    return first.apply((value) => finish([value])) as pulumi.Input<Result>;
  return pulumi.all(values).apply(finish) as pulumi.Input<Result>;
}

/** The input's value, or nothing in a preview that does not know it. For callbacks, which cannot return an output. */
export async function knownValue<T>(input: T): Promise<pulumi.Unwrap<T> | undefined> {
  if (!holdsDeferred(input)) return input as pulumi.Unwrap<T>;
  let value: pulumi.Unwrap<T> | undefined;
  await settled(
    pulumi.output(input).apply((known) => {
      value = known as pulumi.Unwrap<T>;
    }),
  );
  return value;
}
