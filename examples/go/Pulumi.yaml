name: uploads
description: dropbucket from a Go program
runtime: go

# `pulumi install` builds it and writes its SDK. Outside this repository, give its git URL: see docs/guides/languages.md.
packages:
  dropbucket: ../../provider
