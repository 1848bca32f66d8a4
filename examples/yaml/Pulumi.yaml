name: uploads
description: dropbucket from a YAML program
runtime: yaml

# `pulumi install` fetches and builds it. Outside this repository, give its git URL: see docs/guides/languages.md.
packages:
  dropbucket: ../../provider

config:
  site:
    type: string
  issuer:
    type: string
  clientId:
    type: string

resources:
  media:
    type: dropbucket:BrowserUploads
    properties:
      origins:
        - ${site}
      identity:
        issuer: ${issuer}
        audiences:
          - ${clientId}
      permissions: [write, read, list]
      versioning:
        keepDays: 30

outputs:
  bucketArn: ${media.bucketArn}
  roleArn: ${media.roleArn}
  clientConfig: ${media.clientConfig}
