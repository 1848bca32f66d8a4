# An example: put in your own region, Auth0 domain and client ID. docs/reference/arguments.md lists every key.
config:
  aws:region: eu-west-1
  dropbucket:origins:
    - http://localhost:5173
  dropbucket:identity:
    issuer: https://example-dev.eu.auth0.com/
    audiences:
      - YOUR_CLIENT_ID
  dropbucket:permissions: [write, read, list, delete]
  dropbucket:expireAfterDays: 30
  dropbucket:tags:
    environment: dev
