name: dropbucket
description: Browser uploads straight to S3, for signed-in users
runtime:
  name: nodejs
  options:
    tsconfig: tsconfig.pulumi.json
# Without this, Pulumi runs the package's library entry, finds no resources and plans to delete the stack.
main: index.ts
