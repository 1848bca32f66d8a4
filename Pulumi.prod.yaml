# An example: put in your own region, site, Auth0 domain and client ID. docs/reference/arguments.md lists every key.
config:
  aws:region: eu-west-1
  dropbucket:origins:
    - https://app.example.com
  dropbucket:identity:
    issuer: https://example.eu.auth0.com/
    audiences:
      - YOUR_CLIENT_ID
  dropbucket:versioning:
    keepDays: 30
  dropbucket:tags:
    environment: prod
