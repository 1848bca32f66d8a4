# Apart from the root, where Pulumi.yaml is: Pulumi refuses a folder that holds both.
runtime: nodejs
